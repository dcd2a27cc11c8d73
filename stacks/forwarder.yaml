AWSTemplateFormatVersion: "2010-09-09"
# Plain CloudFormation: a transform here would need a capability that `sam deploy` is not given.
Description: The function that forwards Inlet's stored events to webhooks and vendors

Parameters:
  Service:
    Type: String
  Bucket:
    Type: String
  Database:
    Type: String
  CoreLayer:
    Type: String
  AlarmTopic:
    Type: String
  Architecture:
    Type: String
    Default: arm64
  LogRetentionDays:
    Type: Number

Resources:
  # It has no reserved concurrency, which a new account cannot spare. Leases keep two runs apart.
  ForwarderFunction:
    Type: AWS::Lambda::Function
    Metadata:
      BuildMethod: makefile
      cfn-lint: {config: {ignore_checks: [W3002]}}  # `sam deploy` uploads the local folder
    Properties:
      Code: ../functions
      Handler: app.handler
      Runtime: python3.13
      Architectures: [!Ref Architecture]
      Layers: [!Ref CoreLayer]
      MemorySize: 1024
      Timeout: 180
      Role: !GetAtt ForwarderRole.Arn
      LoggingConfig:
        LogGroup: !Ref ForwarderLogs
        LogFormat: JSON
        ApplicationLogLevel: INFO
        SystemLogLevel: WARN
      Environment:
        Variables:
          POWERTOOLS_SERVICE_NAME: !Ref Service
          BUCKET: !Ref Bucket
          DATABASE: !Ref Database

  ForwarderSchedule:
    Type: AWS::Events::Rule
    Properties:
      ScheduleExpression: rate(1 minute)
      Targets: [{Id: forwarder, Arn: !GetAtt ForwarderFunction.Arn}]

  ForwarderPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref ForwarderFunction
      Action: lambda:InvokeFunction
      Principal: events.amazonaws.com
      SourceArn: !GetAtt ForwarderSchedule.Arn

  # The next run is the retry.
  ForwarderRetries:
    Type: AWS::Lambda::EventInvokeConfig
    Properties:
      FunctionName: !Ref ForwarderFunction
      Qualifier: $LATEST
      MaximumRetryAttempts: 0
      MaximumEventAgeInSeconds: 60

  # It can change neither an event nor a destination.
  ForwarderRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}
      Policies:
        - PolicyName: inlet
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: ["logs:CreateLogStream", "logs:PutLogEvents"]
                Resource: !GetAtt ForwarderLogs.Arn
              # With no condition on the prefix, or a missing object would give 403 and not 404.
              - Effect: Allow
                Action: ["s3:ListBucket"]
                Resource: !Sub "arn:${AWS::Partition}:s3:::${Bucket}"
              - Effect: Allow
                Action: ["s3:GetObject"]
                Resource:
                  - !Sub "arn:${AWS::Partition}:s3:::${Bucket}/events/*"
                  - !Sub "arn:${AWS::Partition}:s3:::${Bucket}/erasures/*"
                  - !Sub "arn:${AWS::Partition}:s3:::${Bucket}/forwarding/*"
              - Effect: Allow
                Action: ["s3:PutObject"]
                Resource: !Sub "arn:${AWS::Partition}:s3:::${Bucket}/forwarding/progress/*"
              - Effect: Allow
                Action: ["ssm:GetParameter"]
                Resource: !Sub "arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/inlet/${Database}/forwarding/*"

  ForwarderLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  ForwardingPausedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "A destination is paused, and gets no events. Runbook: docs/guides/runbook.md#destination-paused"
      Namespace: Inlet
      MetricName: ForwardingPaused
      Dimensions: [{Name: service, Value: !Ref Service}]
      Statistic: Maximum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  ForwardingBehindAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "A destination is over 30 minutes behind, or the forwarder is failing. Runbook: docs/guides/runbook.md#destination-behind"
      Namespace: Inlet
      MetricName: ForwardingBehindSeconds
      Dimensions: [{Name: service, Value: !Ref Service}]
      Statistic: Maximum
      Period: 900
      ComparisonOperator: GreaterThanThreshold
      Threshold: 1800
      EvaluationPeriods: 2
      TreatMissingData: breaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]
