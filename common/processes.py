"""What all child processes share."""

import subprocess
from typing import Any

# For `subprocess.Popen`: a terminal's Ctrl-C does not reach the child, and it can be killed with
# all that it has started. Each system ignores the other's argument.
OWN_GROUP: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
