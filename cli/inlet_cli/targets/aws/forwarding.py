"""A stack's side of forwarding."""

from botocore.exceptions import ClientError

from inlet_clean.bucket import code_of
from inlet_cli.targets.aws.cloudformation import Deployed
from inlet_cli.targets.parallel import ahead
from inlet_forward.stack_store import StackStore, secret_name


class StackForwarding:
    def __init__(self, stack: Deployed) -> None:
        self._stack, self._ssm, outputs = stack, stack.client("ssm"), stack.outputs
        self._database = outputs["Database"]
        self.store = StackStore(
            stack.client("s3"), self._ssm, outputs["Bucket"], self._database, ahead
        )

    def why_stopped(self) -> str | None:
        if (value := self._stack.parameters.get("Forwarding")) == "true":
            return None
        cause = "has Forwarding=false" if value else "is from before forwarding"
        return f"the stack {cause}. Run `sam deploy --parameter-overrides Forwarding=true`"

    def own_urls(self) -> list[str]:
        outputs, region = self._stack.outputs, self._ssm.meta.region_name
        behind_a_domain = f"https://{outputs.get('ApiId')}.execute-api.{region}.amazonaws.com"
        return [outputs["Endpoint"], behind_a_domain]

    def save_secret(self, secret_id: str, secret: str) -> None:
        name = secret_name(self._database, secret_id)
        # boto3 retries a write whose reply was lost, and then meets its own parameter.
        self._ssm.put_parameter(Name=name, Value=secret, Type="SecureString", Overwrite=True)

    def delete_secret(self, secret_id: str) -> None:
        try:
            self._ssm.delete_parameter(Name=secret_name(self._database, secret_id))
        except ClientError as error:
            if code_of(error) != "ParameterNotFound":
                raise
