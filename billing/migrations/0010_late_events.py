from django.apps.registry import Apps
from django.db import migrations, models


def start_from_the_balance(apps: Apps, schema_editor: object) -> None:
    drafts = apps.get_model("billing", "Draft").objects
    drafts.update(asked_cents=models.F("balance_cents"))


class Migration(migrations.Migration):
    dependencies = [("billing", "0009_after_a_restore")]

    operations = [
        migrations.AddField(
            model_name="draft",
            name="asked_cents",
            field=models.BigIntegerField(
                help_text="What its invoice asks for. Negative for a refund.", null=True
            ),
        ),
        migrations.AddField(
            model_name="meter",
            name="awaits_contract",
            field=models.BooleanField(
                db_default=False,
                default=False,
                editable=False,
                help_text="Whether it came after its contract's end, and counts for nobody yet.",
            ),
        ),
        migrations.AddField(
            model_name="meter",
            name="later_removed_on",
            field=models.DateField(
                editable=False,
                help_text="The day on which it was taken out, while no contract has that day.",
                null=True,
            ),
        ),
        migrations.RunPython(start_from_the_balance, migrations.RunPython.noop),
    ]
