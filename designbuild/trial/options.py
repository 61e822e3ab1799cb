"""The tables of the options of a list, from which the commands, the API and the page are made."""

from designbuild.problem.option import Option
from designbuild.trial.plan import CODES


def _each(title: str, example: str, text: str) -> Option:
    return Option(title, "string", many=True, repeatable=True, example=example, help=text)


LIST_OPTIONS = {
    "strata": _each("Strata", "North=18", "A site or other stratum, with its number of subjects."),
    "block_sizes": Option(
        "Block sizes",
        "integer",
        many=True,
        repeatable=True,
        help="Of permuted blocks; several are mixed at random.",
    ),
    "spare": Option("Spares", "integer", help="Extra rows for each stratum."),
    "subject_prefix": Option(
        "Subject prefix",
        "string",
        help="Before each number; with {stratum}, each stratum counts anew.",
    ),
    "first_subject": Option("First subject", "integer", help="The first number. By default 1."),
    "subject_digits": Option(
        "Subject digits", "integer", help="Pad numbers with zeros to this length."
    ),
    "codes": Option(
        "Serving codes",
        "string",
        choices=CODES,
        help="One for each product, each product and session (the default), or each serving.",
    ),
    "code_digits": Option(
        "Code digits", "integer", help="The length of a serving code. By default 3."
    ),
    "warm_up": Option(
        "Warm-up", "string", help="A product served first to all, and no part of the design."
    ),
}
CHANGE_OPTIONS = {
    "replace": _each("Subjects to replace", "7", "Give this subject's sequence to a new number."),
    "add": Option("Subjects to add", "integer", help="How many more are needed."),
    "withdrawn": _each("Withdrawals", "7=1", "A subject, and the number of periods completed."),
    "strata": _each("Strata to add to", "North=2", "How many to add to one of the list's strata."),
}
EXPORT_OPTIONS = {
    "redcap_strata": _each(
        "REDCap stratum fields", "site", "A stratum field, or redcap_data_access_group."
    ),
    "redcap_codes": _each("REDCap codes", "Male=M", "REDCap's raw code for a stratum's value."),
    "redcap_field": Option(
        "REDCap field", "string", help="Use REDCap's older layout, with this randomisation field."
    ),
    "study_id": Option("Study ID", "string", help="STUDYID, for SDTM."),
}
