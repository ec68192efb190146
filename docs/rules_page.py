"""Prints docs/rules.md from the rules' own docstrings. `make generate` runs it."""

import textwrap

from shiproute.dispatch.report.findings_text import rule_traits, rules_by_topic

INTRODUCTION = """\
# Rules

<!-- Written by `make generate` from the docstrings in src/shiproute/core/rules. Edit those. -->

An **error** means that the service would refuse the request, or that the plan contradicts itself
or breaks a hard constraint. A **warning** is worth a look, but the service may accept or answer
that. Rule ids are stable; wording is not. The request's warnings are for `check-request`.

- One cause gives one finding where that can be told. After an error in a route's times, for
  example, its stated durations and hourly costs are not compared as well. So validate again after
  a fix.
- A rule that applies but cannot run is listed as not run, with the reason.
- Three findings are listed for each rule in text, and 100 otherwise, unless you ask for more.
  The counts are exact."""

if __name__ == "__main__":
    print(INTRODUCTION)
    for title, rules in rules_by_topic():
        print(f"\n## {title}")
        for rule in rules:
            text = f"*{rule_traits(rule).capitalize()}.* {rule.summary} {rule.details}"
            print(f"\n### {rule.id}\n\n{textwrap.fill(text, 100, break_on_hyphens=False)}")
