"""YAML as mappings, lists and text.

PyYAML's usual loaders follow YAML 1.1, and read the species NO as false. Its base loader does not, but takes three
times as long as its parser alone.
"""

from typing import Any


def read_yaml(text: str) -> Any:
    """Raises `yaml.YAMLError`."""
    import yaml

    parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text)
    items: list[Any] = []  # of the innermost open collection; in a mapping, keys and values take turns
    opened, anchors = [], dict[str, Any]()
    scalar = yaml.ScalarEvent
    for event in iter(parser.get_event, None):
        if (kind := type(event)) is scalar:
            items.append(event.value)
            if event.anchor:
                anchors[event.anchor] = event.value
            continue
        anchor = getattr(event, "anchor", None)
        if kind is yaml.SequenceStartEvent or kind is yaml.MappingStartEvent:
            opened.append((items, anchor))
            items = []
            continue
        elif kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
            if kind is yaml.MappingEndEvent and not all(isinstance(key, str) for key in items[::2]):
                raise yaml.MarkedYAMLError(problem="a key must be text", problem_mark=event.start_mark)
            whole = items if kind is yaml.SequenceEndEvent else dict(zip(items[::2], items[1::2], strict=True))
            items, anchor = opened.pop()
            items.append(whole)
        elif kind is yaml.AliasEvent:
            if anchor not in anchors:
                raise yaml.MarkedYAMLError(problem=f"the alias {anchor} is not defined", problem_mark=event.start_mark)
            items.append(anchors[anchor])
        elif kind is yaml.DocumentStartEvent and items:
            raise yaml.MarkedYAMLError(problem="it has a second document", problem_mark=event.start_mark)
        if anchor:
            anchors[anchor] = items[-1]
    return items[0] if items else None
