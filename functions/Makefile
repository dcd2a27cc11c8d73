# Builds the two scheduled functions. `sam build` calls this, with ARTIFACTS_DIR set, even when they are off. So it must need no Python 3.13.
PIP = python3 -m pip install --quiet --no-deps --no-compile --only-binary=:all: --python-version=3.13 --ignore-requires-python

build-TickFunction: libraries
	cp -R clean_tables/app.py "$(ARTIFACTS_DIR)"
	cd "$(ARTIFACTS_DIR)" && rm -rf aws_lambda_powertools/event_handler
	cd "$(ARTIFACTS_DIR)" && for model in botocore/data/*/; do \
	  case $$model in botocore/data/s3/ | botocore/data/athena/ | botocore/data/glue/) ;; *) rm -r $$model ;; esac; \
	done

# It takes botocore and Powertools from the layer, and brings the one model that the layer lacks.
build-ForwarderFunction: libraries
	cp -R forwarder/app.py forwarder/inlet_forward "$(ARTIFACTS_DIR)"
	cd "$(ARTIFACTS_DIR)" && mkdir models && mv botocore/data/ssm models
	cd "$(ARTIFACTS_DIR)" && rm -rf botocore* aws_lambda_powertools* inlet_forward/__pycache__ inlet_forward/*/__pycache__

# pydantic-core is the one native module. Its file's name has the architecture, so one tree holds both.
libraries:
	$(PIP) --platform=manylinux2014_aarch64 --target "$(ARTIFACTS_DIR)" -r requirements.txt
	$(PIP) --platform=manylinux2014_x86_64 --target "$(ARTIFACTS_DIR)/x86_64" -c requirements.txt pydantic-core
	cp -R clean_tables/inlet_clean "$(ARTIFACTS_DIR)/x86_64"/pydantic_core "$(ARTIFACTS_DIR)"
	cd "$(ARTIFACTS_DIR)" && rm -rf x86_64 bin inlet_clean/__pycache__ boto3/data/*/
