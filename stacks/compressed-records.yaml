AWSTemplateFormatVersion: "2010-09-09"
Description: What comes and goes with CompressRecords. The stream itself stays, so the parent has it.

Parameters:
  Service: {Type: String}
  CompressedStream: {Type: String}
  StreamArn: {Type: String}
  CaptureRole: {Type: String}
  AlarmTopic: {Type: String}

Resources:
  # Here and not in the role, so that it is taken away only after capture has stopped using it.
  CaptureMayWrite:
    Type: AWS::IAM::Policy
    Properties:
      PolicyName: !Ref CompressedStream  # not that of a stream which is on its way out
      Roles: [!Ref CaptureRole]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["firehose:PutRecordBatch"]
            Resource: !Ref StreamArn

  CompressedThrottlingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The compressed stream is over its quota. Runbook: docs/guides/runbook.md#firehose-throttling"
      Namespace: AWS/Firehose
      MetricName: ThrottledRecords
      Dimensions: [{Name: DeliveryStreamName, Value: !Ref CompressedStream}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 5
      DatapointsToAlarm: 3
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  CompressedLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The compressed stream is over 15 minutes behind. Runbook: docs/guides/runbook.md#delivery-lag"
      Namespace: AWS/Firehose
      MetricName: DeliveryToS3.DataFreshness
      Dimensions: [{Name: DeliveryStreamName, Value: !Ref CompressedStream}]
      Statistic: Maximum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 900
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  CompressedDashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      DashboardName: !Sub "${Service}-${AWS::Region}-compressed"
      DashboardBody: !Sub |
        {"widgets": [
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Bytes into Firehose", "region": "${AWS::Region}", "stat": "Sum", "period": 60,
            "metrics": [["AWS/Firehose", "IncomingBytes", "DeliveryStreamName", "${CompressedStream}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Records throttled by Firehose", "region": "${AWS::Region}", "stat": "Sum", "period": 60,
            "metrics": [["AWS/Firehose", "ThrottledRecords", "DeliveryStreamName", "${CompressedStream}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Delivery lag (s)", "region": "${AWS::Region}", "stat": "Maximum", "period": 60,
            "metrics": [["AWS/Firehose", "DeliveryToS3.DataFreshness", "DeliveryStreamName", "${CompressedStream}"]]}}
        ]}

Outputs:
  Stream:
    Description: Capture takes the name from here, so that it waits for the policy.
    Value: !Ref CompressedStream
