"""The optional parts of the stack, all switched on."""

from scripts import sam
from tests.e2e.deployment import Deployment
from tests.support.checkout import copy_checkout
from tests.support.geo import write_database


def test_geo_retention_email_and_domain(emulator, tmp_path):
    source = copy_checkout(tmp_path / "source")
    write_database(source / "layers" / "geo")
    sam.sam("build", "--template", source / "template.yaml", "--build-dir", tmp_path / "build")
    stack = Deployment(
        emulator,
        tmp_path / "build",
        "Options-On",
        Geo="true",
        EventRetentionDays=30,
        CoredumpRetentionDays=90,
        AlarmEmail="alarms@example.com",
        DomainName="events.example.com",
        CertificateArn="arn:aws:acm:us-east-1:000000000000:certificate/test",
    )
    assert stack.outputs["Endpoint"] == "https://events.example.com"
    assert {"Domain", "DomainMapping", "AlarmSubscription"} <= set(stack.names)
    capture = stack.client("lambda").get_function_configuration(
        FunctionName=stack.names["CaptureFunction"]
    )
    assert len(capture["Layers"]) == 2
    assert capture["Environment"]["Variables"]["GEO_DATABASE"] == "/opt/geo.mmdb"
