from tariffs.operations import sheets
from tariffs.support.jobs import job


@job(sheets.RENDER)
def render_sheet(sheet_id: int) -> None:
    sheets.render_sheet(sheet_id=sheet_id)
