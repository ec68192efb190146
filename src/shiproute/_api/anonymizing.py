"""The public function that anonymizes. It imports its work when first called."""

import sys
from typing import TYPE_CHECKING

from shiproute._support.errors import OnNotice, already_said, warn
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import ANY_KIND, Document, Input, kind_of

if TYPE_CHECKING:
    from shiproute.core.rewriting.anonymizer import Anonymizer


def anonymize(
    document: Input,
    *,
    places: bool = False,
    ignore_unknown: bool = False,
    on_notice: OnNotice = warn,
) -> Document:
    """A copy of a request, a response or a route, with a pseudonym for each text that people wrote.

    A request and its plan still fit each other afterwards, if both were anonymized on this machine.
    With `places`, coordinates and place IDs are hidden too, and polylines are emptied.
    """
    from shiproute.core.rewriting.anonymizer import Anonymizer
    from shiproute.core.rewriting.pseudonyms import own_key

    reading = Reading(ANY_KIND, "document", on_notice=on_notice, ignore_unknown=ignore_unknown)
    return anonymized(reading.read(document), Anonymizer(own_key(), places), ignore_unknown)


def anonymized(message: Document, anonymizer: "Anonymizer", ignore_unknown: bool) -> Document:
    from shiproute.core.rewriting.trees import tree_of

    anonymizer.rewrite(tree := tree_of(message, ignore_unknown), message.DESCRIPTOR)
    return Reading((kind_of(message),), max_items=sys.maxsize, on_notice=already_said).read(tree)
