"""The report and the script, as the export menu calls them."""

from passat import Scenario, html_report, python_script

from ...shared.scene import Options


def report(scenario: Scenario, options: Options) -> str:
    return html_report(scenario, options.methods, known_count=options.known_count, max_lag=options.max_lag)


def script(scenario: Scenario, options: Options) -> str:
    return python_script(scenario, options.methods, known_count=options.known_count, max_lag=options.max_lag)
