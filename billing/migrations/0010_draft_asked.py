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
        migrations.RunPython(start_from_the_balance, migrations.RunPython.noop),
    ]
