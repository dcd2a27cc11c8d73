"""Fetching files from any bucket that the user can read."""

import shutil
from tempfile import TemporaryFile
from typing import IO, Any

from botocore.exceptions import ClientError

from inlet_cli.errors import Failure
from inlet_cli.targets.aws.listing import Listing


class Downloads:
    def __init__(self, s3: Any) -> None:
        self._s3 = s3

    def sizes(self, bucket: str, prefix: str) -> dict[str, int]:
        try:
            return {file.key: file.size for file in Listing(self._s3, bucket).files(prefix)}
        except ClientError as error:
            raise Failure(f"Cannot list s3://{bucket}/{prefix}: {error}") from None

    def fetch(self, bucket: str, key: str) -> IO[bytes]:
        """A copy with no name. Read straight from S3, a slow reader would lose its connection."""
        try:
            body = self._s3.get_object(Bucket=bucket, Key=key)["Body"]
        except ClientError as error:
            raise Failure(f"Cannot read s3://{bucket}/{key}: {error}") from None
        copy = TemporaryFile()  # noqa: SIM115 (the caller closes it)
        shutil.copyfileobj(body, copy)
        copy.seek(0)
        return copy
