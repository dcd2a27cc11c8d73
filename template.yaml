AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Inlet, event capture for Honch, Honeycomb, Adopture, OpenTelemetry, Segment and PostHog clients

Parameters:
  Architecture:
    Type: String
    Default: arm64
    AllowedValues: [arm64, x86_64]
    Description: The functions' processor. The layer runs on both.
  ThrottleRate:
    Type: Number
    Default: 1000
    MinValue: 1
    Description: Requests a second that the gateway lets through on each route.
  ThrottleBurst:
    Type: Number
    Default: 1000
    MinValue: 1
    Description: The size of the gateway's token bucket.
  MaxRequestRowBytes:
    Type: Number
    Default: 16777216
    MinValue: 1024000
    MaxValue: 67108864
    Description: The most that one request's rows may come to. Keep it near 3 s of Firehose's quota.
  BufferSeconds:
    Type: Number
    Default: 60
    MinValue: 0
    MaxValue: 600
    Description: How long Firehose gathers events before it writes them to S3.
  CompressRecords:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Gzip large requests before Firehose. Then check Athena with `inlet smoke --write`.
  EventRetentionDays:
    Type: Number
    Default: 0
    MinValue: 0
    Description: Events are deleted after this many days. 0 keeps them for ever.
  FirstEventDay:
    Type: String
    Default: "2026-01-01"
    AllowedPattern: '(19[7-9]\d|20\d\d)-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])'
    ConstraintDescription: must be a day, as in 2023-01-01
    Description: The first day that Athena reads. Move it back before you import older history.
  CoredumpRetentionDays:
    Type: Number
    Default: 0
    MinValue: 0
    Description: Coredumps are deleted after this many days. 0 keeps them for ever.
  LogRetentionDays:
    Type: Number
    Default: 14
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 180, 365]
    Description: Logs are deleted after this many days.
  Geo:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Fill geo_country and geo_city from layers/geo/geo.mmdb.
  Iceberg:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Keep clean Iceberg tables, with each event once and people resolved.
  RepeatWindowDays:
    Type: Number
    Default: 30
    MinValue: 1
    MaxValue: 365
    Description: With Iceberg, how far apart two copies of an event can arrive and still become one.
  Forwarding:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Send stored events on to the webhooks and vendors in the project file.
  AlarmEmail:
    Type: String
    Default: ""
    Description: An address to send alarms to. It must confirm the subscription.
  DomainName:
    Type: String
    Default: ""
    Description: A host name of your own, so that the URL in your firmware outlives this stack.
  CertificateArn:
    Type: String
    Default: ""
    Description: An ACM certificate for DomainName, in this region.
  HostedZoneId:
    Type: String
    Default: ""
    Description: The Route 53 zone to put DomainName in. Leave it empty to keep DNS elsewhere.

Rules:
  DomainNeedsCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn.

Conditions:
  Compresses: !Equals [!Ref CompressRecords, "true"]
  ExpiresEvents: !Not [!Equals [!Ref EventRetentionDays, "0"]]
  ExpiresCoredumps: !Not [!Equals [!Ref CoredumpRetentionDays, "0"]]
  HasGeo: !Equals [!Ref Geo, "true"]
  HasIceberg: !Equals [!Ref Iceberg, "true"]
  Forwards: !Equals [!Ref Forwarding, "true"]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  HasDomain: !And
    - !Not [!Equals [!Ref DomainName, ""]]
    - !Not [!Equals [!Ref CertificateArn, ""]]
  HasDnsRecord: !And [!Condition HasDomain, !Not [!Equals [!Ref HostedZoneId, ""]]]
  # False on ministack, which resolves no pseudo parameter here, and cannot create saved queries.
  OnAws: !Or
    - !Equals [!Ref AWS::Partition, aws]
    - !Equals [!Ref AWS::Partition, aws-cn]
    - !Equals [!Ref AWS::Partition, aws-us-gov]

Globals:
  Function:
    Runtime: python3.13
    Handler: app.handler
    Architectures: [!Ref Architecture]
    Environment:
      Variables:
        POWERTOOLS_SERVICE_NAME: !Ref AWS::StackName
        # Empty on AWS. Declared because `sam local` passes on only declared variables.
        AWS_ENDPOINT_URL: ""

Resources:
  # ---- The front door

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref ThrottleRate
        ThrottlingBurstLimit: !Ref ThrottleBurst
      AccessLogSettings:
        DestinationArn: !Sub "arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:${AccessLogs}"
        # No path and no address: one is client text, and a project may choose to drop the other.
        # The gateway escapes nothing, so the error, which can hold quotes, must stay last.
        Format: '{"id":"$context.requestId","route":"$context.routeKey","status":"$context.status","ms":"$context.responseLatency","error":"$context.integrationErrorMessage"}'
      CorsConfiguration:
        AllowOrigins: ["*"]
        AllowMethods: [GET, POST, OPTIONS]
        AllowHeaders:
          - "*"  # tracing libraries add headers of their own
          - authorization  # the one header that * does not cover
          # Ours by name too, for the old web views that do not know *.
          - anonymousid
          - content-encoding
          - content-type
          - idempotency-key
          - posthog-attempt
          - posthog-request-id
          - posthog-request-timestamp
          - posthog-sdk-info
          - rsa-retry-attempt
          - rsa-retry-reason
          - rsa-since-first-attempt
          - rsa-since-last-attempt
          - sentat
          - user-agent
          - x-enable-debug
          - x-hny-team
          - x-honch-project-key
          - x-honch-relay-id
          - x-honch-relay-sdk-platform
          - x-honch-relay-sdk-version
          - x-honch-stream-id
          - x-honeycomb-dataset
          - x-honeycomb-event-time
          - x-honeycomb-samplerate
          - x-honeycomb-team
          - x-honeycomb-useragent
          - x-ip-policy
          - x-retry-count
          - x-write-key
        ExposeHeaders: [retry-after, x-ratelimit-limit, x-ratelimit-remaining, x-ratelimit-reset]
        MaxAge: 86400

  AccessLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      # Any other prefix takes up room in the account's one log delivery policy, which can fill.
      LogGroupName: !Sub "/aws/vendedlogs/${AWS::StackName}/access"
      RetentionInDays: !Ref LogRetentionDays

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations:
        - {CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties:
      ApiId: !Ref Api
      DomainName: !Ref Domain
      Stage: !Ref Api.Stage

  DnsRecord:
    Type: AWS::Route53::RecordSet
    Condition: HasDnsRecord
    Properties:
      HostedZoneId: !Ref HostedZoneId
      Name: !Ref DomainName
      Type: A
      AliasTarget:
        DNSName: !GetAtt Domain.RegionalDomainName
        HostedZoneId: !GetAtt Domain.RegionalHostedZoneId

  # ---- Functions. docs/design/performance.md gives the reasons for their memory sizes.

  CoreLayer:
    Type: AWS::Serverless::LayerVersion
    Properties:
      ContentUri: layers/core
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64, x86_64]
      RetentionPolicy: Delete
    Metadata:
      BuildMethod: makefile
      BuildArchitecture: x86_64  # SAM asks for one; the build takes both

  GeoLayer:
    Type: AWS::Serverless::LayerVersion
    Condition: HasGeo
    Properties:
      ContentUri: layers/geo
      RetentionPolicy: Delete

  CaptureFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/capture
      MemorySize: 1024
      Timeout: 25
      Role: !GetAtt CaptureRole.Arn
      Layers:
        - !Ref CoreLayer
        - !If [HasGeo, !Ref GeoLayer, !Ref AWS::NoValue]
      LoggingConfig:
        LogGroup: !Ref CaptureLogs
        LogFormat: JSON
        ApplicationLogLevel: INFO
        SystemLogLevel: WARN
      Environment:
        Variables:
          KEYS_TABLE: !Ref KeysTable
          STATE_TABLE: !Ref StateTable
          EVENTS_STREAM: !Ref EventsStream
          COMPRESSED_STREAM: !If [Compresses, !GetAtt CompressedRecords.Outputs.Stream, ""]
          REJECTED_STREAM: !Ref RejectedStream
          BUCKET: !Ref DataBucket
          LIMITER_FUNCTION: !Ref RateLimiterFunction
          MAX_REQUEST_ROW_BYTES: !Ref MaxRequestRowBytes
          GEO_DATABASE: !If [HasGeo, /opt/geo.mmdb, ""]
      Events:
        Honch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /capture}
        HonchShort:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /e}
        HonchChunks:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /chunks}
        HoneycombEvent:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/1/events/{dataset+}"}
        HoneycombBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/1/batch/{dataset+}"}
        HoneycombAuth:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: /1/auth}
        Adopture:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /api/v1/events}
        OtlpTraces:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /v1/traces}
        OtlpLogs:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /v1/logs}
        OtlpMetrics:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /v1/metrics}
        SegmentBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /v1/batch}
        SegmentShortBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /v1/b}
        SegmentImport:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /v1/import}
        RudderBeacon:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /beacon/v1/batch}
        JitsuBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /api/s/batch}
        SegmentCall:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/{call}"}
        JitsuCall:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/s/{call}"}
        JitsuServerCall:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/s/s2s/{call}"}
        SegmentSettings:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/projects/{key}/settings"}
        RudderSettings:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: /sourceConfig}
        SegmentSelfReport:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /v1/m}
        PostHogV1:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /i/v1/analytics/events}
        PostHogBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /batch}
        PostHogBrowser:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /i/v0/e}
        PostHogTrack:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /track}
        PostHogEngage:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /engage}
        PostHogConfig:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/array/{key}/config"}
        PostHogConfigScript:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: "/array/{key}/config.js"}
        PostHogFlags:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /flags}
        PostHogDecide:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /decide}
        Health:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: GET, Path: /health}
        # The $default route: untidy slashes, 404s, 405s and preflights. Its one statement in the
        # function's resource policy covers every route above.
        Default:
          Type: HttpApi
          Properties: {ApiId: !Ref Api}

  CaptureRole:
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
                Resource: !GetAtt CaptureLogs.Arn
              - Effect: Allow
                Action: ["dynamodb:GetItem"]
                Resource: !GetAtt KeysTable.Arn
              - Effect: Allow
                Action: ["dynamodb:GetItem", "dynamodb:PutItem", "dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt StateTable.Arn
              - Effect: Allow
                Action: ["firehose:PutRecordBatch"]
                Resource: [!GetAtt EventsStream.Arn, !GetAtt RejectedStream.Arn]
              - Effect: Allow
                Action: ["s3:PutObject"]
                Resource: !Sub "${DataBucket.Arn}/coredumps/*"
              - Effect: Allow
                Action: ["lambda:InvokeFunction"]
                Resource: !GetAtt RateLimiterFunction.Arn

  CaptureLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  ValidateFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/validate
      MemorySize: 1024
      Timeout: 25
      Role: !GetAtt ValidateRole.Arn
      Layers: [!Ref CoreLayer]
      LoggingConfig:
        LogGroup: !Ref ValidateLogs
        LogFormat: JSON
        ApplicationLogLevel: INFO
        SystemLogLevel: WARN
      Environment:
        Variables:
          KEYS_TABLE: !Ref KeysTable
          MAX_REQUEST_ROW_BYTES: !Ref MaxRequestRowBytes
      Events:
        Honch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /capture/validate}
        HoneycombEvent:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/validate/1/events/{dataset+}"}
        HoneycombBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/validate/1/batch/{dataset+}"}
        Adopture:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /validate/api/v1/events}
        OtlpTraces:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /validate/v1/traces}
        OtlpLogs:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /validate/v1/logs}
        SegmentBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /validate/v1/batch}
        SegmentCall:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: "/validate/v1/{call}"}
        PostHogBatch:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /validate/batch}
        PostHogV1:
          Type: HttpApi
          Properties: {ApiId: !Ref Api, Method: POST, Path: /validate/i/v1/analytics/events}

  ValidateRole:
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
                Resource: !GetAtt ValidateLogs.Arn
              - Effect: Allow
                Action: ["dynamodb:GetItem"]
                Resource: !GetAtt KeysTable.Arn

  ValidateLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  RateLimiterFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/rate_limiter
      MemorySize: 512
      Timeout: 8
      Role: !GetAtt RateLimiterRole.Arn
      Layers: [!Ref CoreLayer]
      LoggingConfig:
        LogGroup: !Ref RateLimiterLogs
        LogFormat: JSON
        ApplicationLogLevel: INFO
        SystemLogLevel: WARN
      Environment:
        Variables:
          COUNTERS_TABLE: !Ref CountersTable

  RateLimiterRole:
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
                Resource: !GetAtt RateLimiterLogs.Arn
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt CountersTable.Arn

  RateLimiterLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  # ---- Data. Renaming the logical id of a table or the bucket would replace it with an empty one.

  KeysTable:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions: [{AttributeName: pk, AttributeType: S}]
      KeySchema: [{AttributeName: pk, KeyType: HASH}]
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}

  StateTable:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      TimeToLiveSpecification: {AttributeName: expires_at, Enabled: true}

  CountersTable:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions: [{AttributeName: pk, AttributeType: S}]
      KeySchema: [{AttributeName: pk, KeyType: HASH}]
      TimeToLiveSpecification: {AttributeName: expires_at, Enabled: true}

  DataBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      OwnershipControls:
        Rules: [{ObjectOwnership: BucketOwnerEnforced}]
      LifecycleConfiguration:
        Rules:
          - {Id: rejected, Status: Enabled, Prefix: rejected/, ExpirationInDays: 14}
          - {Id: query-results, Status: Enabled, Prefix: query-results/, ExpirationInDays: 7}
          - Id: unfinished-uploads
            Status: Enabled
            AbortIncompleteMultipartUpload: {DaysAfterInitiation: 7}
          - !If
            - ExpiresCoredumps
            - {Id: coredumps, Status: Enabled, Prefix: coredumps/, ExpirationInDays: !Ref CoredumpRetentionDays}
            - !Ref AWS::NoValue
          - !If
            - ExpiresEvents
            - {Id: events, Status: Enabled, Prefix: events/, ExpirationInDays: !Ref EventRetentionDays}
            - !Ref AWS::NoValue

  DataBucketPolicy:
    Type: AWS::S3::BucketPolicy
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref DataBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: TlsOnly
            Effect: Deny
            Principal: "*"
            Action: "s3:*"
            Resource: [!GetAtt DataBucket.Arn, !Sub "${DataBucket.Arn}/*"]
            Condition:
              Bool: {"aws:SecureTransport": "false"}

  EventsStream:
    Type: AWS::KinesisFirehose::DeliveryStream
    Properties:
      DeliveryStreamType: DirectPut
      DeliveryStreamEncryptionConfigurationInput: {KeyType: AWS_OWNED_CMK}
      ExtendedS3DestinationConfiguration:
        BucketARN: !GetAtt DataBucket.Arn
        RoleARN: !GetAtt FirehoseRole.Arn
        Prefix: "events/dt=!{timestamp:yyyy-MM-dd}/"
        ErrorOutputPrefix: "undelivered/events/!{firehose:error-output-type}/dt=!{timestamp:yyyy-MM-dd}/"
        CompressionFormat: GZIP
        BufferingHints: {IntervalInSeconds: !Ref BufferSeconds, SizeInMBs: 64}
        CloudWatchLoggingOptions:
          Enabled: true
          LogGroupName: !Ref FirehoseLogs
          LogStreamName: !Ref EventsDeliveryLog

  # A second stream, because changing a live one's compression mixes both kinds in one file.
  CompressedStream:
    Type: AWS::KinesisFirehose::DeliveryStream
    Condition: Compresses
    # Deleting a stream deletes its buffer. So it outlives the option, and a deploy that makes it
    # and rolls back, and it delivers with nothing that the first stream does not need too.
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      DeliveryStreamType: DirectPut
      DeliveryStreamEncryptionConfigurationInput: {KeyType: AWS_OWNED_CMK}
      ExtendedS3DestinationConfiguration:
        BucketARN: !GetAtt DataBucket.Arn
        RoleARN: !GetAtt FirehoseRole.Arn
        Prefix: "events/dt=!{timestamp:yyyy-MM-dd}/"
        ErrorOutputPrefix: "undelivered/events/!{firehose:error-output-type}/dt=!{timestamp:yyyy-MM-dd}/"
        CompressionFormat: UNCOMPRESSED  # its records are gzip already
        FileExtension: .gz  # Athena inflates a file by its name
        # A file then holds about as many rows as the first stream's 64 MB.
        BufferingHints: {IntervalInSeconds: !Ref BufferSeconds, SizeInMBs: 6}
        CloudWatchLoggingOptions:
          Enabled: true
          LogGroupName: !Ref FirehoseLogs
          LogStreamName: !Ref EventsDeliveryLog

  CompressedRecords:
    Type: AWS::CloudFormation::Stack
    Condition: Compresses
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Metadata:
      cfn-lint: {config: {ignore_checks: [W3002]}}
    Properties:
      TemplateURL: stacks/compressed-records.yaml
      Parameters:
        Service: !Ref AWS::StackName
        CompressedStream: !Ref CompressedStream
        StreamArn: !GetAtt CompressedStream.Arn
        CaptureRole: !Ref CaptureRole
        AlarmTopic: !Ref AlarmTopic

  RejectedStream:
    Type: AWS::KinesisFirehose::DeliveryStream
    Properties:
      DeliveryStreamType: DirectPut
      DeliveryStreamEncryptionConfigurationInput: {KeyType: AWS_OWNED_CMK}
      ExtendedS3DestinationConfiguration:
        BucketARN: !GetAtt DataBucket.Arn
        RoleARN: !GetAtt FirehoseRole.Arn
        Prefix: "rejected/dt=!{timestamp:yyyy-MM-dd}/"
        ErrorOutputPrefix: "undelivered/rejected/!{firehose:error-output-type}/dt=!{timestamp:yyyy-MM-dd}/"
        CompressionFormat: GZIP
        BufferingHints: {IntervalInSeconds: !Ref BufferSeconds, SizeInMBs: 64}
        CloudWatchLoggingOptions:
          Enabled: true
          LogGroupName: !Ref FirehoseLogs
          LogStreamName: !Ref RejectedDeliveryLog

  FirehoseRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: firehose.amazonaws.com}
            Action: "sts:AssumeRole"
            Condition:
              StringEquals: {"sts:ExternalId": !Ref AWS::AccountId}
      Policies:
        - PolicyName: inlet
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: ["s3:GetBucketLocation", "s3:ListBucket", "s3:ListBucketMultipartUploads"]
                Resource: !GetAtt DataBucket.Arn
              - Effect: Allow
                Action: ["s3:AbortMultipartUpload", "s3:GetObject", "s3:PutObject"]
                Resource:
                  - !Sub "${DataBucket.Arn}/events/*"
                  - !Sub "${DataBucket.Arn}/rejected/*"
                  - !Sub "${DataBucket.Arn}/undelivered/*"
              - Effect: Allow
                Action: ["logs:PutLogEvents"]
                Resource: !GetAtt FirehoseLogs.Arn

  FirehoseLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  EventsDeliveryLog:
    Type: AWS::Logs::LogStream
    Properties:
      LogGroupName: !Ref FirehoseLogs
      LogStreamName: events

  RejectedDeliveryLog:
    Type: AWS::Logs::LogStream
    Properties:
      LogGroupName: !Ref FirehoseLogs
      LogStreamName: rejected

  # ---- SQL

  Database:
    Type: AWS::Glue::Database
    Properties:
      CatalogId: !Ref AWS::AccountId
      DatabaseInput:
        # From the stack's id, because a stack's name may hold characters that SQL's may not.
        Name: !Sub
          - "inlet_${Suffix}"
          - Suffix: !Select [0, !Split ["-", !Select [2, !Split ["/", !Ref AWS::StackId]]]]
        Description: !Sub "Events of the stack ${AWS::StackName}"

  EventsTable:
    Type: AWS::Glue::Table
    Properties:
      CatalogId: !Ref AWS::AccountId
      DatabaseName: !Ref Database
      TableInput:
        Name: events
        Description: Events as delivered, which is at least once. Drop repeats by uuid.
        TableType: EXTERNAL_TABLE
        PartitionKeys: [{Name: dt, Type: string}]
        Parameters:
          EXTERNAL: "TRUE"
          classification: json
          projection.enabled: "true"
          projection.dt.type: date
          projection.dt.format: yyyy-MM-dd
          projection.dt.range: !Sub "${FirstEventDay},NOW"
          projection.dt.interval: "1"
          projection.dt.interval.unit: DAYS
          storage.location.template: !Sub "s3://${DataBucket}/events/dt=${!dt}/"
        StorageDescriptor:
          Location: !Sub "s3://${DataBucket}/events/"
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

  WorkGroup:
    Type: AWS::Athena::WorkGroup
    Properties:
      Name: !Ref AWS::StackName
      RecursiveDeleteOption: true
      WorkGroupConfiguration:
        EnforceWorkGroupConfiguration: true
        ResultConfiguration:
          OutputLocation: !Sub "s3://${DataBucket}/query-results/"
          EncryptionConfiguration: {EncryptionOption: SSE_S3}

  SavedQueries:
    Type: AWS::CloudFormation::Stack
    Condition: OnAws
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Metadata:
      cfn-lint: {config: {ignore_checks: [W3002]}}  # `sam deploy` uploads the local file
    Properties:
      TemplateURL: stacks/saved-queries.yaml
      Parameters:
        Database: !Ref Database
        WorkGroup: !Ref WorkGroup

  CleanTables:
    Type: AWS::CloudFormation::Stack
    Condition: HasIceberg
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Metadata:
      cfn-lint: {config: {ignore_checks: [W3002]}}
    Properties:
      TemplateURL: stacks/clean-tables.yaml
      Parameters:
        Service: !Ref AWS::StackName
        Bucket: !Ref DataBucket
        Database: !Ref Database
        AlarmTopic: !Ref AlarmTopic
        Architecture: !Ref Architecture
        EventRetentionDays: !Ref EventRetentionDays
        LogRetentionDays: !Ref LogRetentionDays
        RepeatWindowDays: !Ref RepeatWindowDays

  # ---- Forwarding

  Forwarder:
    Type: AWS::CloudFormation::Stack
    Condition: Forwards
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Metadata:
      cfn-lint: {config: {ignore_checks: [W3002]}}
    Properties:
      TemplateURL: stacks/forwarder.yaml
      Parameters:
        Service: !Ref AWS::StackName
        Bucket: !Ref DataBucket
        Database: !Ref Database
        CoreLayer: !Ref CoreLayer
        AlarmTopic: !Ref AlarmTopic
        Architecture: !Ref Architecture
        LogRetentionDays: !Ref LogRetentionDays

  # ---- Operations

  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties:
      TopicArn: !Ref AlarmTopic
      Protocol: email
      Endpoint: !Ref AlarmEmail

  ServerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "Clients are getting 5xx replies. Runbook: docs/guides/runbook.md#server-errors"
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 5
      DatapointsToAlarm: 3
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  CaptureErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "Capture crashed or timed out. Runbook: docs/guides/runbook.md#function-errors"
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref CaptureFunction}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  CaptureThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "Lambda is refusing to run capture. Runbook: docs/guides/runbook.md#function-throttles"
      Namespace: AWS/Lambda
      MetricName: Throttles
      Dimensions: [{Name: FunctionName, Value: !Ref CaptureFunction}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  ValidateErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "Validate crashed or timed out. Runbook: docs/guides/runbook.md#function-errors"
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref ValidateFunction}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  ValidateThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "Lambda is refusing to run validate. Runbook: docs/guides/runbook.md#function-throttles"
      Namespace: AWS/Lambda
      MetricName: Throttles
      Dimensions: [{Name: FunctionName, Value: !Ref ValidateFunction}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  RateLimiterErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The rate limiter crashed or timed out. Runbook: docs/guides/runbook.md#function-errors"
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref RateLimiterFunction}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  RateLimiterThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "Lambda is refusing to run the rate limiter. Runbook: docs/guides/runbook.md#function-throttles"
      Namespace: AWS/Lambda
      MetricName: Throttles
      Dimensions: [{Name: FunctionName, Value: !Ref RateLimiterFunction}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  EventsThrottlingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The events stream is over its quota. Runbook: docs/guides/runbook.md#firehose-throttling"
      Namespace: AWS/Firehose
      MetricName: ThrottledRecords
      Dimensions: [{Name: DeliveryStreamName, Value: !Ref EventsStream}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 5
      DatapointsToAlarm: 3
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  EventsLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The events stream is over 15 minutes behind. Runbook: docs/guides/runbook.md#delivery-lag"
      Namespace: AWS/Firehose
      MetricName: DeliveryToS3.DataFreshness
      Dimensions: [{Name: DeliveryStreamName, Value: !Ref EventsStream}]
      Statistic: Maximum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 900
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  RejectedThrottlingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The rejected stream is over its quota. Runbook: docs/guides/runbook.md#firehose-throttling"
      Namespace: AWS/Firehose
      MetricName: ThrottledRecords
      Dimensions: [{Name: DeliveryStreamName, Value: !Ref RejectedStream}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 5
      DatapointsToAlarm: 3
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  RejectedLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "The rejected stream is over 15 minutes behind. Runbook: docs/guides/runbook.md#delivery-lag"
      Namespace: AWS/Firehose
      MetricName: DeliveryToS3.DataFreshness
      Dimensions: [{Name: DeliveryStreamName, Value: !Ref RejectedStream}]
      Statistic: Maximum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 900
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  LimiterFailingOpenAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: "Requests are admitted without a rate limit. Runbook: docs/guides/runbook.md#limiter-failing-open"
      Namespace: Inlet
      MetricName: LimiterFailedOpen
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 60
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 5
      DatapointsToAlarm: 3
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]
      OKActions: [!Ref AlarmTopic]

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      DashboardName: !Sub "${AWS::StackName}-${AWS::Region}"
      DashboardBody: !Sub |
        {"widgets": [
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Events", "region": "${AWS::Region}", "stat": "Sum", "period": 60,
            "metrics": [
              ["Inlet", "EventsAccepted", "service", "${AWS::StackName}"],
              ["Inlet", "EventsRejected", "service", "${AWS::StackName}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Requests", "region": "${AWS::Region}", "stat": "Sum", "period": 60,
            "metrics": [
              ["AWS/ApiGateway", "Count", "ApiId", "${Api}"],
              ["AWS/ApiGateway", "4xx", "ApiId", "${Api}"],
              ["AWS/ApiGateway", "5xx", "ApiId", "${Api}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Latency, p99 (ms)", "region": "${AWS::Region}", "stat": "p99", "period": 60,
            "metrics": [
              ["AWS/ApiGateway", "Latency", "ApiId", "${Api}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Limits and losses", "region": "${AWS::Region}", "stat": "Sum", "period": 60,
            "metrics": [
              ["Inlet", "RateLimited", "service", "${AWS::StackName}"],
              ["Inlet", "LimiterFailedOpen", "service", "${AWS::StackName}"],
              ["Inlet", "RejectedDataLost", "service", "${AWS::StackName}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Function errors and throttles", "region": "${AWS::Region}", "stat": "Sum", "period": 60,
            "metrics": [
              ["AWS/Lambda", "Errors", "FunctionName", "${CaptureFunction}"],
              ["AWS/Lambda", "Errors", "FunctionName", "${ValidateFunction}"],
              ["AWS/Lambda", "Errors", "FunctionName", "${RateLimiterFunction}"],
              ["AWS/Lambda", "Throttles", "FunctionName", "${CaptureFunction}"],
              ["AWS/Lambda", "Throttles", "FunctionName", "${ValidateFunction}"],
              ["AWS/Lambda", "Throttles", "FunctionName", "${RateLimiterFunction}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Concurrent instances", "region": "${AWS::Region}", "stat": "Maximum", "period": 60,
            "metrics": [
              ["AWS/Lambda", "ConcurrentExecutions", "FunctionName", "${CaptureFunction}"],
              ["AWS/Lambda", "ConcurrentExecutions", "FunctionName", "${ValidateFunction}"],
              ["AWS/Lambda", "ConcurrentExecutions", "FunctionName", "${RateLimiterFunction}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Bytes into Firehose", "region": "${AWS::Region}", "stat": "Sum", "period": 60,
            "metrics": [
              ["AWS/Firehose", "IncomingBytes", "DeliveryStreamName", "${EventsStream}"],
              ["AWS/Firehose", "IncomingBytes", "DeliveryStreamName", "${RejectedStream}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Records throttled by Firehose", "region": "${AWS::Region}", "stat": "Sum", "period": 60,
            "metrics": [
              ["AWS/Firehose", "ThrottledRecords", "DeliveryStreamName", "${EventsStream}"],
              ["AWS/Firehose", "ThrottledRecords", "DeliveryStreamName", "${RejectedStream}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Delivery lag (s)", "region": "${AWS::Region}", "stat": "Maximum", "period": 60,
            "metrics": [
              ["AWS/Firehose", "DeliveryToS3.DataFreshness", "DeliveryStreamName", "${EventsStream}"],
              ["AWS/Firehose", "DeliveryToS3.DataFreshness", "DeliveryStreamName", "${RejectedStream}"]]}}
        ]}

Outputs:
  Endpoint:
    Description: The URL that clients use.
    Value: !If
      - HasDomain
      - !Sub "https://${DomainName}"
      - !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"
  ApiId:
    Value: !Ref Api
  DomainTarget:
    Condition: HasDomain
    Description: Where DomainName's CNAME or alias record must point.
    Value: !GetAtt Domain.RegionalDomainName
  Bucket:
    Value: !Ref DataBucket
  CompressedStream:
    Condition: Compresses
    Description: The second events stream. It outlives the option. It outlives the stack too, but cannot deliver then.
    Value: !Ref CompressedStream
  KeysTable:
    Value: !Ref KeysTable
  Database:
    Value: !Ref Database
  CleanDatabase:
    Condition: HasIceberg
    Description: The Glue database of the Iceberg tables. It outlives the stack.
    Value: !Sub "${Database}_clean"
  WorkGroup:
    Value: !Ref WorkGroup
  BufferSeconds:
    Value: !Ref BufferSeconds
  RulesFormat:
    Description: The newest format of rules that the functions obey. `inlet apply` checks it.
    Value: "1"
  AlarmTopic:
    Value: !Ref AlarmTopic
  Dashboard:
    Value: !Ref Dashboard
