"""What can be tested of the Docker files without an engine."""

import subprocess
import sys
from pathlib import Path

COMPOSE = Path(__file__).parent.parent / "docker" / "compose.yaml"


def test_the_compose_file_follows_its_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
