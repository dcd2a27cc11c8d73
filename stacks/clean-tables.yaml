AWSTemplateFormatVersion: "2010-09-09"
# Plain CloudFormation: a transform here would need a capability that `sam deploy` is not given.
# The Iceberg tables and their database are not here. An update would wipe a table's pointer to
# its metadata, so the function makes them, and they outlive this stack.
Description: The function that keeps Inlet's clean Iceberg tables

Parameters:
  Service:
    Type: String
  Bucket:
    Type: String
  Database:
    Type: String
  AlarmTopic:
    Type: String
  Architecture:
    Type: String
    Default: arm64
  EventRetentionDays:
    Type: Number
  LogRetentionDays:
    Type: Number
  RepeatWindowDays:
    Type: Number

Resources:
  # It has no reserved concurrency, which a new account cannot spare. Two at once do no harm.
  TickFunction:
    Type: AWS::Lambda::Function
    Metadata:
      BuildMethod: makefile
      cfn-lint: {config: {ignore_checks: [W3002]}}  # `sam deploy` uploads the local folder
    Properties:
      Code: ../functions
      Handler: app.handler
      Runtime: python3.13
      Architectures: [!Ref Architecture]
      MemorySize: 512
      Timeout: 900
      Role: !GetAtt TickRole.Arn
      LoggingConfig:
        LogGroup: !Ref TickLogs
        LogFormat: JSON
        ApplicationLogLevel: INFO
        SystemLogLevel: WARN
      Environment:
        Variables:
          POWERTOOLS_SERVICE_NAME: !Ref Service
          BUCKET: !Ref Bucket
          WORK_GROUP: !Ref TickWorkGroup
          CLEAN_DATABASE: !Sub "${Database}_clean"
          STAGING_DATABASE: !Ref StagingDatabase
          EVENT_RETENTION_DAYS: !Ref EventRetentionDays
          REPEAT_WINDOW_DAYS: !Ref RepeatWindowDays

  TickSchedule:
    Type: AWS::Events::Rule
    Properties:
      ScheduleExpression: rate(5 minutes)
      Targets: [{Id: tick, Arn: !GetAtt TickFunction.Arn}]

  TickPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref TickFunction
      Action: lambda:InvokeFunction
      Principal: events.amazonaws.com
      SourceArn: !GetAtt TickSchedule.Arn

  # The next tick is the retry.
  TickRetries:
    Type: AWS::Lambda::EventInvokeConfig
    Properties:
      FunctionName: !Ref TickFunction
      Qualifier: $LATEST
      MaximumRetryAttempts: 0
      MaximumEventAgeInSeconds: 240

  # Athena reads and writes with this role too. It can change nothing under events/.
  TickRole:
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
                Resource: !GetAtt TickLogs.Arn
              - Effect: Allow
                Action: ["athena:StartQueryExecution", "athena:GetQueryExecution", "athena:GetQueryResults"]
                Resource: !Sub "arn:${AWS::Partition}:athena:${AWS::Region}:${AWS::AccountId}:workgroup/${TickWorkGroup}"
              - Effect: Allow
                Action: ["glue:GetDatabase", "glue:GetDatabases", "glue:GetTable", "glue:GetTables", "glue:GetPartition", "glue:GetPartitions"]
                Resource:
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:catalog"
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/default"
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/${StagingDatabase}"
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:table/${StagingDatabase}/*"
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/${Database}_clean"
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:table/${Database}_clean/*"
              - Effect: Allow
                Action: ["glue:CreateDatabase"]
                Resource:
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:catalog"
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/default"  # Athena makes it, if the account has none
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/${Database}_clean"
              - Effect: Allow
                Action: ["glue:CreateTable", "glue:UpdateTable", "glue:GetTableVersions", "glue:BatchDeleteTableVersion"]
                Resource:
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:catalog"
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:database/${Database}_clean"
                  - !Sub "arn:${AWS::Partition}:glue:${AWS::Region}:${AWS::AccountId}:table/${Database}_clean/*"
              - Effect: Allow
                Action: ["s3:GetBucketLocation", "s3:ListBucket", "s3:ListBucketMultipartUploads"]
                Resource: !Sub "arn:${AWS::Partition}:s3:::${Bucket}"
              - Effect: Allow
                Action: ["s3:GetObject"]
                Resource: !Sub "arn:${AWS::Partition}:s3:::${Bucket}/events/*"
              - Effect: Allow
                Action: ["s3:GetObject", "s3:PutObject"]
                Resource: !Sub "arn:${AWS::Partition}:s3:::${Bucket}/erasures/*"
              # Without DeleteObject, VACUUM would succeed and delete nothing.
              - Effect: Allow
                Action: ["s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload", "s3:ListMultipartUploadParts"]
                Resource:
                  - !Sub "arn:${AWS::Partition}:s3:::${Bucket}/clean/*"
                  - !Sub "arn:${AWS::Partition}:s3:::${Bucket}/query-results/clean/*"

  TickLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  # Its own, so that a limit which you put on your queries cannot stop a load.
  TickWorkGroup:
    Type: AWS::Athena::WorkGroup
    Properties:
      Name: !Sub "${Database}_tick"
      RecursiveDeleteOption: true
      WorkGroupConfiguration:
        EnforceWorkGroupConfiguration: true
        EngineVersion: {SelectedEngineVersion: Athena engine version 3}
        ResultConfiguration:
          OutputLocation: !Sub "s3://${Bucket}/query-results/clean/"
          EncryptionConfiguration: {EncryptionOption: SSE_S3}

  # ---- Tables over a job's own folder, so that a statement reads exactly those files

  StagingDatabase:
    Type: AWS::Glue::Database
    Properties:
      CatalogId: !Ref AWS::AccountId
      DatabaseInput:
        Name: !Sub "${Database}_staging"
        Description: !Sub "What the stack ${Service} is loading or erasing"

  StagedEventsTable:
    Type: AWS::Glue::Table
    Properties:
      CatalogId: !Ref AWS::AccountId
      DatabaseName: !Ref StagingDatabase
      TableInput:
        Name: events
        Description: Copies of the raw files that are being loaded.
        TableType: EXTERNAL_TABLE
        PartitionKeys: [{Name: batch, Type: string}]
        Parameters:
          EXTERNAL: "TRUE"
          classification: json
          projection.enabled: "true"
          projection.batch.type: injected
          storage.location.template: !Sub "s3://${Bucket}/clean/staging/${!batch}/events/"
        StorageDescriptor:
          Location: !Sub "s3://${Bucket}/clean/staging/"
          InputFormat: org.apache.hadoop.mapred.TextInputFormat
          OutputFormat: org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat
          SerdeInfo:
            SerializationLibrary: org.apache.hive.hcatalog.data.JsonSerDe
          Columns:
            - {Name: v, Type: int}
            - {Name: uuid, Type: string}
            - {Name: project_id, Type: string}
            - {Name: source, Type: string}
            - {Name: event, Type: string}
            - {Name: distinct_id, Type: string}
            - {Name: timestamp, Type: bigint}
            - {Name: timestamp_nanos, Type: int}
            - {Name: received_at, Type: string}
            - {Name: dataset, Type: string}
            - {Name: sample_rate, Type: double}
            - {Name: properties, Type: string}
            - {Name: context, Type: string}
            - {Name: flags, Type: array<string>}
            - {Name: ip, Type: string}
            - {Name: geo_country, Type: string}
            - {Name: geo_city, Type: string}

  MarksTable:
    Type: AWS::Glue::Table
    Properties:
      CatalogId: !Ref AWS::AccountId
      DatabaseName: !Ref StagingDatabase
      TableInput:
        Name: marks
        Description: Salted hashes of what is being erased.
        TableType: EXTERNAL_TABLE
        PartitionKeys: [{Name: batch, Type: string}]
        Parameters:
          EXTERNAL: "TRUE"
          classification: json
          projection.enabled: "true"
          projection.batch.type: injected
          storage.location.template: !Sub "s3://${Bucket}/clean/staging/${!batch}/marks/"
        StorageDescriptor:
          Location: !Sub "s3://${Bucket}/clean/staging/"
          InputFormat: org.apache.hadoop.mapred.TextInputFormat
          OutputFormat: org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat
          SerdeInfo:
            SerializationLibrary: org.apache.hive.hcatalog.data.JsonSerDe
          Columns:
            - {Name: project_id, Type: string}
            - {Name: taken_ms, Type: bigint}
            - {Name: salt, Type: string}
            - {Name: field, Type: string}
            - {Name: name, Type: string}
            - {Name: digest, Type: string}

  # ---- Alarms

  CleanLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The clean tables are over an hour behind, or no tick runs. Runbook: docs/guides/runbook.md#clean-tables-behind"
      Namespace: Inlet
      MetricName: CleanLagSeconds
      Dimensions: [{Name: service, Value: !Ref Service}]
      Statistic: Minimum
      Period: 900
      ComparisonOperator: GreaterThanThreshold
      Threshold: 3600
      EvaluationPeriods: 2
      TreatMissingData: breaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  TickErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The tick keeps failing. Runbook: docs/guides/runbook.md#clean-tables-behind"
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref TickFunction}]
      Statistic: Sum
      Period: 900
      ComparisonOperator: GreaterThanThreshold
      Threshold: 2
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  CleanSetAsideAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "A raw file cannot be loaded. Runbook: docs/guides/runbook.md#file-set-aside"
      Namespace: Inlet
      MetricName: CleanFilesSetAside
      Dimensions: [{Name: service, Value: !Ref Service}]
      Statistic: Maximum
      Period: 900
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  CleanUpkeepAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "An erasure, or the daily upkeep, is overdue. Runbook: docs/guides/runbook.md#upkeep-overdue"
      Namespace: Inlet
      MetricName: CleanUpkeepOverdue
      Dimensions: [{Name: service, Value: !Ref Service}]
      Statistic: Maximum
      Period: 900
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]
