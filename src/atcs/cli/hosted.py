"""The process that a host starts for a node. There may be hundreds, so it does without the command line's libraries.

python -m atcs.cli.hosted HOST:PORT KEYS RUN JOURNAL node KIND NAME
"""

import os
import sys
from pathlib import Path
from typing import cast

from atcs.cli.node import NodeOptions, node_command
from atcs.cli.process import as_process
from atcs.protocol.addresses import Kind

if __name__ == "__main__":
    broker, keys, run, journal, _, kind, name = sys.argv[1:]
    with as_process():
        options = NodeOptions(cast(Kind, kind), broker, Path(keys), Path(journal) if journal else None, None)
        node_command(options, os.fsencode(name).decode(), run, hosted=True)
