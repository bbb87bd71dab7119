"""The smallest Word, Excel and OpenDocument files that their programs open."""

import io
import zipfile

SPEC = "http://schemas.openxmlformats.org"


def packed(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def docx(body):
    document = f'<w:document xmlns:w="{SPEC}/wordprocessingml/2006/main"><w:body>{body}</w:body></w:document>'
    return packed({"[Content_Types].xml": "<Types/>", "word/document.xml": document})


def paragraphs(text):
    return "".join(f"<w:p><w:r><w:t>{line}</w:t></w:r></w:p>" for line in text.splitlines())


def open_document(kind, body):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>"
    kind = f"application/vnd.oasis.opendocument.{kind}"
    return packed({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def ods(*sheets):
    def cell(value):
        kind = "float" if isinstance(value, int) else "date" if value[:4].isdigit() and len(value) == 10 else "string"
        stored = {"float": f'office:value="{value}"', "date": f'office:date-value="{value}"'}.get(kind, "")
        return f'<table:table-cell office:value-type="{kind}" {stored}><text:p>{value}</text:p></table:table-cell>'

    tables = ("".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in own) for own in sheets)
    body = "".join(f'<table:table table:name="S{n}">{rows}</table:table>' for n, rows in enumerate(tables))
    return open_document("spreadsheet", f"<office:spreadsheet>{body}</office:spreadsheet>")


def xlsx(rows):
    def cell(value):
        return f"<c><v>{value}</v></c>" if isinstance(value, int) else f'<c t="inlineStr"><is><t>{value}</t></is></c>'

    def link(kind, target):
        kind = f"{SPEC}/officeDocument/2006/relationships/{kind}"
        return f'<Relationships><Relationship Id="r" Type="{kind}" Target="{target}"/></Relationships>'

    data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    sheets = f'<sheets xmlns:r="{SPEC}/officeDocument/2006/relationships"><sheet name="S" r:id="r"/></sheets>'
    return packed(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": link("officeDocument", "xl/workbook.xml"),
            "xl/workbook.xml": f"<workbook>{sheets}</workbook>",
            "xl/_rels/workbook.xml.rels": link("worksheet", "worksheets/sheet1.xml"),
            "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{data}</sheetData></worksheet>",
        }
    )
