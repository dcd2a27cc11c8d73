import json

from inlet_cli.local.template import ROOT, read_yaml
from tests.support.stack import template
from tests.template.test_resources import AWS_METRICS

PARENT, NESTED = template().document, read_yaml(ROOT / "stacks/compressed-records.yaml")
GIVEN = PARENT["Resources"]["CompressedRecords"]["Properties"]["Parameters"]
STREAM = PARENT["Resources"]["CompressedStream"]
DESTINATION = "ExtendedS3DestinationConfiguration"


def as_in_the_parent(value):
    text = json.dumps(value)
    for name, given in GIVEN.items():
        text = text.replace(json.dumps({"Ref": name}), json.dumps(given))
    return json.loads(text)


def test_a_default_deploy_has_none_of_it():
    assert PARENT["Parameters"]["CompressRecords"]["Default"] == "false"
    assert STREAM["Condition"] == "Compresses"
    assert PARENT["Resources"]["CompressedRecords"]["Condition"] == "Compresses"
    assert template().environment("CaptureFunction")["COMPRESSED_STREAM"] == ""
    assert GIVEN.keys() == NESTED["Parameters"].keys()


def test_the_released_stream_knows_nothing_of_it():
    first = PARENT["Resources"]["EventsStream"]
    assert "Fn::If" not in json.dumps(first) and "Condition" not in first
    assert first["Properties"][DESTINATION]["CompressionFormat"] == "GZIP"


def test_the_second_delivers_as_the_first_does_but_adds_no_gzip():
    first = json.loads(json.dumps(PARENT["Resources"]["EventsStream"]["Properties"]))
    first[DESTINATION] |= {"CompressionFormat": "UNCOMPRESSED", "FileExtension": ".gz"}
    first[DESTINATION]["BufferingHints"]["SizeInMBs"] = 6
    assert STREAM["Properties"] == first


def test_its_buffer_outlives_a_rollback_and_the_option():
    # RetainExceptOnCreate would delete it when the deploy that made it rolls back.
    assert (STREAM["DeletionPolicy"], STREAM["UpdateReplacePolicy"]) == ("Retain", "Retain")
    needed = json.dumps(STREAM)
    assert not [n for n, each in PARENT["Resources"].items() if n in needed and "Condition" in each]


def test_capture_gains_one_action_on_it():
    policy = as_in_the_parent(NESTED["Resources"]["CaptureMayWrite"]["Properties"])
    (statement,) = policy["PolicyDocument"]["Statement"]
    assert (policy["Roles"], statement["Action"], statement["Resource"]) == (
        [{"Ref": "CaptureRole"}],
        ["firehose:PutRecordBatch"],
        {"Fn::GetAtt": "CompressedStream.Arn"},
    )


def test_it_is_watched_as_the_first_is():
    for kind in ("Throttling", "Lag"):
        own = json.dumps(NESTED["Resources"][f"Compressed{kind}Alarm"])
        renamed = own.replace("CompressedStream", "EventsStream").replace("compressed", "events")
        assert json.loads(renamed) == PARENT["Resources"][f"Events{kind}Alarm"]
    body = NESTED["Resources"]["CompressedDashboard"]["Properties"]["DashboardBody"]["Fn::Sub"]
    drawn = [each["properties"]["metrics"] for each in json.loads(body)["widgets"]]
    dimension, _, names = AWS_METRICS["AWS/Firehose"]
    assert sorted(drawn) == [
        [["AWS/Firehose", name, dimension, "${CompressedStream}"]] for name in sorted(names)
    ]
