from common.jobs import job
from tariffs.operations import sheets


@job(sheets.RENDER)
def render_sheet(sheet_id: int) -> None:
    sheets.render_sheet(sheet_id=sheet_id)
