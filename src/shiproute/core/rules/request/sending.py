"""The request as the body of a call"""

from shiproute._support.wording import command, option
from shiproute._support.words import count
from shiproute.core.codec.json.rest import MOST_BYTES
from shiproute.core.request.defects import RequestFault
from shiproute.core.request.model import Model
from shiproute.core.rules.registry import RequestFaults, request_rule


@request_rule(is_advice=True)
def request_spelling(model: Model) -> RequestFaults:
    """The JSON is spelled as Google's REST API takes it.

    shiproute reads more forms than that API does, such as those that Google's clients print. Only
    JSON text is checked, since a dict or a message may be meant for one of those clients.
    """
    for each in model.body.misspellings.values() if model.body else ():
        verb = "will not" if each.refusal else "is unlikely to"
        others = f", here and in {count(each.count - 1, 'more place')}" * (each.count > 1)
        message = f"Google's REST API {verb} take {each.what}{others}"
        yield RequestFault(0, each.path, message, f"{command('convert')} fixes the spelling.")


@request_rule(is_advice=True)
def request_size(model: Model) -> RequestFaults:
    """The request has at most 4 MiB, which is the limit of a synchronous call.

    JSON text counts as it stands, and anything else as binary. The limit is from one user's report.
    """
    if not model.body:
        return
    size, fix = model.body.size, "Split it, or send it to batchOptimizeTours as a file."
    if size is None:
        size = model.message.ByteSize()
    elif size > MOST_BYTES >= model.message.ByteSize():
        fix = (
            f"Send it over gRPC, where it fits, or see if {command('convert')} with "
            f"{option('compact')} is enough."
        )
    if size > MOST_BYTES:
        message = (
            f"it has {size:,} bytes, and Google refuses a synchronous call over {MOST_BYTES:,}"
        )
        yield RequestFault(0, "model", message, fix, size, MOST_BYTES)
