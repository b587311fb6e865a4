"""How soon a server with default settings shows a fault of its database, and recovers from it.

    source scripts/tools && python benches/database_recovery.py

It starts its own servers on loopback, and exits with status 1 if a target is missed.
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/end_to_end"))

from database_faults import FAULTS, wait_until_failing, wait_until_up
from databases import PostgresServer


def main() -> bool:
    meets_targets = True
    with PostgresServer() as postgres:
        for scenario in FAULTS:
            with scenario(postgres) as fault:
                replica = fault.replica
                id = replica.create()
                replica.wait_for_progress(id)
                began = time.monotonic()
                fault.begin()
                wait_until_failing(replica, fault.cause)
                shown = time.monotonic()
                fault.end()
                wait_until_up(replica)
                saved = replica.get(id).progress.generation
                replica.wait_for_progress(id, saved)
                to_show, to_recover = shown - began, time.monotonic() - shown
            print(f"{scenario.__name__}: shown in {to_show:.1f} s, recovered in {to_recover:.1f} s")
            meets_targets &= to_show < 15 and to_recover < 30
    return meets_targets


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
