import sys
from typing import Any

import click

from dominotsp.cli import options, output
from dominotsp.cli.problem import constraints, load_instance

MEANINGS = {
    "optimal": "valid: the tour is optimal",
    "bound": "valid: the bound holds, but no tour is proved optimal",
    "infeasible": "valid: there is no tour",
    "tour": "valid tour; a tour file proves no bound",
    "rejected": "REJECTED",
}


@click.command()
@click.argument("file")
@click.argument("proof")
@constraints
@click.option(
    "--strict", is_flag=True, help="Reject a certificate with constraints not given here."
)
@options.as_json
def verify(file: str, proof: str, strict: bool, as_json: bool, **given: Any) -> None:
    """Check a certificate, or measure a tour.

    FILE is the instance. PROOF is a file from `solve --certificate`, or a tour file. The check uses
    integer arithmetic and nothing of the solver. A certificate that brings constraints of its own
    gives a warning, or with --strict is rejected.
    """
    from dominotsp.solver.checker.verify import verify

    instance = load_instance(file, **given)
    result = verify(instance, proof, strict=strict)
    if as_json:
        output.print_json({"instance": instance.name, **result.to_json()})
    else:
        caveat = " UNDER THE CONSTRAINTS BELOW" if result.valid and result.constraints else ""
        output.print_fields(
            {
                "instance": instance.name,
                "verdict": MEANINGS[result.status] + caveat,
                **{key: _describe(key, value) for key, value in result.constraints.items()},
                "reason": result.reason,
                "length": result.length,
                "lower bound": result.lower_bound,
                "tolerance": f"{result.tolerance:.2g}" if result.tolerance else None,
            }
        )
    if not result.valid:
        sys.exit(output.FAILED)


def _describe(constraint: str, value: Any) -> str:
    if constraint in ("fixed", "forbidden"):
        return ", ".join(f"({u}, {v})" for u, v in value)
    return "open, not a closed tour" if constraint == "path" else str(value)
