"""An S3 server on this machine, and settings with which no client looks for another."""

import logging
import os
from contextlib import contextmanager
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from moto.server import ThreadedMotoServer

_SETTINGS = {
    "AWS_ACCESS_KEY_ID": "testing",
    "AWS_SECRET_ACCESS_KEY": "testing",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "NO_PROXY": "127.0.0.1",
}


@contextmanager
def s3_server(*buckets):
    """Its `storage_options`. Processes that start in the block inherit the settings."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in _SETTINGS.items():
            patch.setenv(name, value)
        server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
        server.start()
        try:
            endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
            # A client that has lost its options then still comes here, and to no default host.
            patch.setenv("AWS_ENDPOINT_URL", endpoint)
            for bucket in buckets:
                request = Request(f"{endpoint}/{bucket}", method="PUT")
                build_opener(ProxyHandler({})).open(request).close()
            yield {"endpoint_url": endpoint, "key": "testing", "secret": "testing"}
        finally:
            server.stop()
