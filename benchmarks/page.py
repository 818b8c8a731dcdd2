"""What of a run goes into docs/performance.md: today's product, with no targets."""


def without_targets(printed):
    lines, dropped = [], None
    for line in printed.splitlines():
        if not line.startswith("|"):
            lines.append(line)
            dropped = None
            continue
        cells = [each.strip() for each in line.strip("|").split("|")]
        if "target" in cells:
            dropped = cells.index("target")
        kept = [each for at, each in enumerate(cells) if at != dropped]
        if any(kept[1:]):
            lines.append(f"| {' | '.join(kept)} |")
    return "\n".join(lines) + "\n"
