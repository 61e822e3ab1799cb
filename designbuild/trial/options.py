"""The tables of the options of a list, from which the commands, the API and the page are made."""

from designbuild.problem.option import Option
from designbuild.trial.plan import CODES


def _each(title: str, example: str, text: str) -> Option:
    return Option(title, "string", many=True, repeatable=True, example=example, help=text)


LIST_OPTIONS = {
    "strata": _each(
        "Strata", "North=18", "Name a site or other stratum, with its number of subjects."
    ),
    "block_sizes": Option(
        "Block sizes",
        "integer",
        many=True,
        repeatable=True,
        help="Randomise in permuted blocks that have this size. Several sizes are mixed at random.",
    ),
    "spare": Option("Spares", "integer", help="Add this many spare subjects to each stratum."),
    "subject_prefix": Option(
        "Subject prefix",
        "string",
        help="Put this text before each subject's number. If it holds {stratum}, the numbers start "
        "again in each stratum.",
    ),
    "first_subject": Option(
        "First subject", "integer", help="Start the subjects' numbers here. The default is 1."
    ),
    "subject_digits": Option(
        "Subject digits", "integer", help="Pad the subjects' numbers with zeros to this length."
    ),
    "codes": Option(
        "Serving codes",
        "string",
        choices=CODES,
        help="Draw a serving code for each product, for each product in each session (the "
        "default), or for each serving.",
    ),
    "code_digits": Option(
        "Code digits", "integer", help="Give serving codes this many digits. The default is 3."
    ),
    "warm_up": Option(
        "Warm-up",
        "string",
        help="Serve this product first to everyone. It is no part of the design.",
    ),
}
CHANGE_OPTIONS = {
    "replace": _each(
        "Subjects to replace",
        "7",
        "Replace this subject. A new subject gets the same sequence, and nobody else changes.",
    ),
    "add": Option(
        "Subjects to add",
        "integer",
        help="Add this many subjects to the trial, or 0 to record withdrawals alone.",
    ),
    "withdrawn": _each(
        "Withdrawals", "7=1", "Name a subject who has left, with the number of periods completed."
    ),
    "strata": _each(
        "Strata to add to", "North=2", "Say how many subjects to add to one of the list's strata."
    ),
    "amend": Option(
        "Amend the rules",
        "boolean",
        default=False,
        help="Let a restriction that can be repeated, such as a forbidden pair, replace those of "
        "its kind that the list records. By default it is added to them.",
    ),
}
EXPORT_OPTIONS = {
    "redcap_strata": _each(
        "REDCap stratum fields",
        "site",
        "Name the REDCap field that holds the stratum, or say redcap_data_access_group.",
    ),
    "redcap_codes": _each("REDCap codes", "Male=M", "Give REDCap's raw code for a stratum."),
    "redcap_field": Option(
        "REDCap field", "string", help="Use REDCap's older layout, with this randomisation field."
    ),
    "study_id": Option("Study ID", "string", help="Give the STUDYID for the SDTM drafts."),
}
