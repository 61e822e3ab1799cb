"""The six orders of three treatments, in the forms in which people keep them."""

import io
from collections import Counter

import openpyxl

import designbuild

ORDERS = ["BCA", "ABC", "CBA", "ACB", "CAB", "BAC"]


def lines(template, orders=ORDERS):
    """A line for each order. The fields are the subject's number, the order, and its letters."""
    return "".join(template.format(*row, i=i, s=row) + "\n" for i, row in enumerate(orders, 1))


def long_lines(template, orders=ORDERS):
    cells = [(k, i, row) for k in (2, 0, 1) for i, row in enumerate(orders, 1)]
    return "".join(template.format(i=i, k=k + 1, x=row[k], s=row) + "\n" for k, i, row in cells)


def across(template, separator=","):
    rows = (separator.join(row[k] for row in ORDERS) for k in range(3))
    return "".join(template.format(k=k, row=row) + "\n" for k, row in enumerate(rows, 1))


def numeric(text):
    return text.translate(str.maketrans("ABC", "123"))


def read(text, **options):
    content = text if isinstance(text, bytes) else text.encode()
    return designbuild.check(io.BytesIO(content), **options)


def sequences(checked):
    return Counter("".join(row) for row in checked.design)


WILLIAMS = {
    "wide": "Subject,Period 1,Period 2,Period 3\n" + lines("00{i},{0},{1},{2}"),
    "no ids": "P1,P2,P3\n" + lines("{0},{1},{2}"),
    "no header": lines("{0} {1} {2}"),
    "no header, ids": lines("{i}\t{0}\t{1}\t{2}"),
    "no header, ids like periods": lines("P{i},{0},{1},{2}"),
    "no header, ids with hashes": lines("#{i},{0},{1},{2}"),
    "no header, sequence too": lines("{i},{0}-{1}-{2},{0},{1},{2}"),
    "unknown titles": "Name,Monday,Tuesday,Friday\n" + lines("n{i},{0},{1},{2}"),
    "unknown titles, no ids": "early,middle,late\n" + lines("{0},{1},{2}"),
    "ordinals": "id;first;second;third\n" + lines("{i};{0};{1};{2}"),
    "roman": "Cow,I,II,III\n" + lines("{i},{0},{1},{2}"),
    "columns out of order": "PERIOD_3,subject,period_1,Period_2\n" + lines("{2},{i},{0},{1}"),
    "extra columns": "Site,Subject,Age,Visit 1,Visit 2,Visit 3,Notes\n"
    + lines("X,{i},4{i},{0},{1},{2},"),
    "responses": "id,trt1,y1,trt2,y2,trt3,y3\n" + lines("{i},{0},1.5,{1},2.5,{2},3.5"),
    "header split at spaces": "Subject Period 1 Period 2 Period 3\n" + lines("{i} {0} {1} {2}"),
    "aligned": "Subject   Period 1   Period 2   Period 3\n"
    + lines("{i}         {0}          {1}          {2}"),
    "printed by R": "     [,1] [,2] [,3]\n" + lines('[{i},] "{0}" "{1}" "{2}"'),
    "write.table": '"V1" "V2" "V3"\n' + lines('"{i}" "{0}" "{1}" "{2}"'),
    "from pandas": ",0,1,2\n" + lines("{i},{0},{1},{2}"),
    "markdown": "| # | P1 | P2 | P3 |\n|---|---|---|---|\n" + lines("| {i} | {0} | {1} | {2} |"),
    "declared separator": "sep=;\nid;p1;p2;p3\n" + lines("{i};{0};{1};{2}"),
    "two header rows": ",Period,,\nSubject,1,2,3\n" + lines("{i},{0},{1},{2}"),
    "numbered sequences": "Sequence,Period 1,Period 2,Period 3\n" + lines("{i},{0},{1},{2}"),
    "numbered sequences, unknown titles": "Sequence,early,middle,late\n" + lines("{i},{0},{1},{2}"),
    "title and footer": "Our pilot study\n\nid,p1,p2,p3\n"
    + lines("{i},{0},{1},{2}")
    + "\nPrinted by the pharmacy\n",
    "title, no header": "Williams design for the pilot\n" + lines("{0} {1} {2}"),
    "comments": "# plan\n" + lines("{0},{1},{2}  # ok") + "#A,A,A\n",
    "strings": lines("{s}"),
    "strings with a title": "Pilot study, final\n" + lines("{s}"),
    "strings with ids": lines("{i}. {0}-{1}-{2}"),
    "strings with spaced dashes": lines("{0} - {1} - {2}"),
    "strings with arrows": "id,order\n" + lines("{i},{0}→{1}→{2}"),
    "strings with semicolons": "subject,sequence\n" + lines("{i},{0};{1};{2}"),
    "strings with quoted commas": "subject,sequence,age\n" + lines('{i},"{0},{1},{2}",30'),
    "strings in one row": " ".join(ORDERS),
    "strings with counts": "Sequence;N\n" + lines("{s};1") + "AAA;0\nTotal;6\n",
    "strings with counts, no header": lines("{s} 1"),
    "wide with counts": "n,p1,p2,p3\n" + lines("1,{0},{1},{2}"),
    "periods in rows": '"","s1","s2","s3","s4","s5","s6"\n' + across('"p{k}",{row}'),
    "periods in rows, notes": '"","s1","s2","s3","s4","s5","s6","Notes"\n'
    + across('"p{k}",{row},ok'),
    "markdown, aligned": "| # | P1 | P2 | P3 |\n|:--|:-:|---|-:|\n"
    + lines("| {i} | {0} | {1} | {2} |"),
    "R's matrix": "     [,1] [,2] [,3]\n" + lines("[{i},]    {0}    {1}    {2}"),
    "blockrand": '"","id","block.id","block.size","treatment"\n' + lines('"{i}",{i},1,6,"{s}"'),
    "sequence numbers too": "subject seqno sequence\n" + lines("{i} {i} {s}"),
    "footnote": "id,p1,p2,p3\n" + lines("{i},{0},{1},{2}") + "* withdrew\n",
    "long, SPSS": "id;period;drug\n" + long_lines("{i};{k},00;{x}"),
    "json records": "[" + lines('{{"id": {i}, "p1": "{0}", "p2": "{1}", "p3": "{2}"}},')[:-2] + "]",
    "ids like a footer": "id,p1,p2,p3\n" + lines("END-00{i},{0},{1},{2}"),
    "a name like a footer": "Name,Order\n" + lines("{s} Lee,{s}").replace("BAC Lee", "Sum Lee"),
    "ids of site and number": "id,sequence\n" + lines("1-{i},{s}"),
    "kit numbers": "Subject,Kit N°,P1,P2,P3\n" + lines("{i},7{i},{0},{1},{2}"),
    "long, a dose on the dosing row": "id,period,trt,dose,study day\n"
    + long_lines("{i},{k},{x},100,1")
    + long_lines("{i},{k},{x},0,2"),
    "fenced": "```\n" + lines("{0},{1},{2}") + "```",
    "periods in rows, named": across("Period {k}\t{row}", "\t"),
    "periods in rows, corner": "Period,1,2,3,4,5,6\n" + across("{k},{row}"),
    "long": "trt\tanimal\tperiod\tyield\n" + long_lines("{x}\tC{i}\tP{k}\t2{i}.5"),
    "long, several rows a period": "id,period,treatment,time\n"
    + long_lines("{i},{k},{x},0")
    + long_lines("{i},{k},{x},1"),
    "long, ADaM": "STUDYID,USUBJID,APERIOD,TRTP,TRTSEQP\n" + long_lines("S,S-{i},{k},{x},{s}"),
    "long, sensory": "Judge;Order;Product\n" + long_lines("{i};{k};{x}"),
    "long, coded sequences": "subj,seq,per,tmt\n" + long_lines("{i},{i},{k},{x}"),
    "long, numbered within sequence": "subject,sequence,period,drug\n"
    + long_lines("1,{s},{k},{x}"),
    "long, numbered within site": "site,subject,period,drug\n" + long_lines("{i},1,{k},{x}"),
    "long, merged cells": "Subject,Period,Treatment\n" + lines("{i},1,{0}\n,2,{1}\n,3,{2}"),
    "sequence for each visit": "subject,period,sequence,AUC\n" + long_lines("{i},{k},{s},9"),
    "json": str(ORDERS).replace("'", '"'),
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()
