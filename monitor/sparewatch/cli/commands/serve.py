"""`sparewatch serve`."""

from typing import Annotated

from typer import Option

from sparewatch.cli import flags


def command(
    config: flags.Config = None,
    data: flags.Data = None,
    plugins: flags.PluginFolder = None,
    host: flags.Host = "127.0.0.1",
    port: flags.Port = 8501,
    api_port: flags.ApiPort = 8502,
    no_dashboard: flags.NoDashboard = False,
    cluster: flags.Cluster = None,
    trust_clock: Annotated[
        bool, Option("--trust-clock", help="Take the system clock as right, whatever time the store last knew.")
    ] = False,
) -> None:
    """Run the sources, the scheduler, the API and the dashboard."""
    from sparewatch.cli.setup import set_up
    from sparewatch.service.serving import serve

    setup = set_up(config, data, plugins, cluster=cluster)
    serve(setup, host, None if no_dashboard else port, api_port, trust_clock=trust_clock)
