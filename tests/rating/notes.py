from iqmstudy.base.notes import NoteType


def facts(notes, code):
    """The facts of each note or warning that has the code."""
    return [note.facts for note in NoteType(code, "").among(notes)]
