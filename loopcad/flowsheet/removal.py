"""Delete items together with what cannot exist without them."""

from collections.abc import Iterable

from loopcad.flowsheet.document import Flowsheet


def delete(sheet: Flowsheet, ids: Iterable[str]) -> Flowsheet:
    """A unit takes its streams with it, a host its instruments, and an instrument its links."""
    gone: set[str] = set()
    waiting = [item_id for item_id in ids if item_id in sheet.items]
    while waiting:
        item_id = waiting.pop()
        if item_id not in gone:
            gone.add(item_id)
            waiting += [stream.id for stream in sheet.streams_of(item_id)]
            waiting += [instrument.id for instrument in sheet.hosted_by(item_id)]
            waiting += [signal.id for signal in (*sheet.signals_into(item_id), *sheet.signals_from(item_id))]
    return sheet.drop(gone)
