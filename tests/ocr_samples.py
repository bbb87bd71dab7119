"""Small OCR files in each dialect. A line is a list of (text, box)."""

from xml.sax.saxutils import escape, quoteattr


def hocr(*pages, size=(1000, 800), images=()):
    def page(number, lines):
        spans = (
            "<span class='ocr_line'>"
            + " ".join(
                "<span class='ocrx_word' title='bbox {} {} {} {}; x_wconf 80'><b>{}</b></span>".format(
                    *box, escape(text)
                )
                for text, box in line
            )
            + "</span>"
            for line in lines
        )
        image = f'image "C:\\gone\\{images[number]}"; ' if images else ""
        return f"<div class='ocr_page' title='{image}bbox 0 0 {size[0]} {size[1]}'>{''.join(spans)}</div>"

    return f"<html><body>{''.join(page(*entry) for entry in enumerate(pages))}</body></html>"


def alto(lines, size=(1000, 800), unit="pixel"):
    def place(box):
        return f'HPOS="{box[0]}" VPOS="{box[1]}" WIDTH="{box[2] - box[0]}" HEIGHT="{box[3] - box[1]}"'

    blocks = (
        f'<a:TextBlock ID="B{number}" {place((*line[0][1][:2], *line[-1][1][2:]))}><a:TextLine>'
        + "".join(f'<a:String CONTENT={quoteattr(text)} WC="0.8" {place(box)}/>' for text, box in line)
        + "</a:TextLine></a:TextBlock>"
        for number, line in enumerate(lines)
    )
    sides = f'WIDTH="{size[0]}" HEIGHT="{size[1]}"' if size else ""
    return (
        f'<a:alto xmlns:a="urn:alto"><a:Description><a:MeasurementUnit>{unit}</a:MeasurementUnit></a:Description>'
        f"<a:Layout><a:Page {sides}>{''.join(blocks)}</a:Page></a:Layout></a:alto>"
    )


def page_xml(lines, size=(1000, 800), tag="Word"):
    def word(text, box):
        points = "{0},{1} {2},{1} {2},{3} {0},{3}".format(*box)
        return f'<Coords points="{points}"/><TextEquiv conf="0.8"><Unicode>{escape(text)}</Unicode></TextEquiv>'

    body = "".join(
        "<TextLine>" + "".join(f"<Word>{word(*w)}</Word>" if tag == "Word" else word(*w) for w in line) + "</TextLine>"
        for line in lines
    )
    return (
        f'<PcGts xmlns="urn:page"><Page imageWidth="{size[0]}" imageHeight="{size[1]}">'
        f"<TextRegion>{body}</TextRegion></Page></PcGts>"
    )


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
