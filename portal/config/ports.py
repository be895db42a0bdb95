"""Turn an `EGC_…_GATEWAY` variable into the path of a gateway class, for the settings."""

from django.core.exceptions import ImproperlyConfigured

from portal.config import environment

SIMULATED_GATEWAY = "portal.simulator.gateway.SimulatedGateway"
NO_GATEWAY = "portal.dispatch.gateways.NoGateway"


def gateway(service: str, *, has_simulator: bool, is_demo: bool) -> str:
    """A demo is always simulated, whatever the environment says, since its passwords are public."""
    name = f"EGC_{service.upper()}_GATEWAY"
    known = {"simulated": SIMULATED_GATEWAY, "off": NO_GATEWAY}
    chosen = environment.text(name, "simulated" if has_simulator else "off")
    path = SIMULATED_GATEWAY if is_demo else known.get(chosen.lower(), chosen)
    if path == SIMULATED_GATEWAY and not has_simulator:
        asker = "The demo" if is_demo else f"{name}=simulated"
        raise ImproperlyConfigured(f"{asker} needs the simulator. Unset EGC_SIMULATOR.")
    if "." not in path or not all(part.isidentifier() for part in path.split(".")):
        raise ImproperlyConfigured(f"{name} must be simulated, off, or the path of a class.")
    return path
