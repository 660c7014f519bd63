"""Upload data, see what was read, and manage what is stored."""

from functools import partial

import streamlit as st

from dashboard.components import actions, show, upload
from dashboard.components.access import may_store, visitor
from dashboard.components.confirm import attempt, confirm_delete
from dashboard.components.draft import draft_of
from dashboard.components.navigation import page_file, studies_with_pages
from dashboard.exports.formats import data_download, data_zip
from engine import api
from engine.networks.dataset import Dataset
from engine.networks.schema import Kind, TableSpec
from engine.readers.read import kind_named
from engine.store import datasets
from engine.study.contract import Study
from engine.study.words import count

# Where the default example is too large to edit, or lacks columns that matter.
TEMPLATES = {"grid": "synthetic-grid:stations=20"}


def open_in(study: Study, reference: str, users: list[Study]) -> None:
    """The other studies follow, so that the menu does not lead back to an example."""
    for user in users:
        if user is study or draft_of(user).data != reference:
            draft_of(user).use_data(reference)
    st.switch_page(page_file(study.name))


def use_upload(data: Dataset, name: str, users: list[Study]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Keep it under the name", name, max_chars=200, width=320)
        for study in users:
            if st.button(f"Use in {study.title}", type="primary"):
                open_in(study, datasets.add(data, name, visitor()), users)


def stored(entry: datasets.StoredData, users: list[Study]) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        with st.container(gap=None):
            show.text(entry.name)
            shared = "; shared by link" if entry.shared else ""
            show.quiet(f"Stored on {entry.created:%d %B %Y, %H:%M} UTC{shared}")
        for study in users:
            if st.button(study.title, key=f"{entry.id}-{study.name}", icon=":material/play_arrow:"):
                open_in(study, entry.id, users)
        with st.popover("More", key=f"{entry.id}-more"):
            name = st.text_input("Name", entry.name, max_chars=200, key=f"{entry.id}-name")
            rename = partial(datasets.rename, entry.id, visitor(), name)
            if name.strip() != entry.name and attempt(rename):
                st.rerun()
            actions.sharing_switch(entry)
            owner = visitor()
            actions.download(
                "Download (CSV in a zip)",
                lambda: data_zip(datasets.load(entry.id, owner)),
                "data.zip",
                key=f"{entry.id}-download",
            )
        if st.button("Delete", key=f"{entry.id}-delete"):
            consequence = f"'{entry.name}' will be gone, and links to it will stop working."
            confirm_delete(consequence, partial(datasets.delete, entry.id, visitor()))


def expected_tables(kind: Kind, example: Dataset) -> None:
    def explain(spec: TableSpec) -> None:
        needed = ", ".join(column.name for column in spec.columns if column.required)
        text = f"**{spec.name}**: {spec.help.removesuffix('.')}."
        st.markdown(f"{text} Needs `{needed}`." if needed else text)

    main = [spec for spec in kind.tables if spec.required] or kind.tables
    for spec in main:
        explain(spec)
    if optional := [spec for spec in kind.tables if spec not in main]:
        with st.expander(count(len(optional), "optional table")):
            for spec in optional:
                explain(spec)
    ending, make = data_download(example)
    actions.download("Download a filled-in template", make, f"{kind.name}-template{ending}")


st.title("Bring your own data")
if not may_store():
    st.info("This public demonstration takes no uploads. Install Netcase to use your own data.")
    st.stop()

with_data = [study for study in studies_with_pages() if study.kind]
titles = {study.kind: kind_named(study.kind).title for study in with_data}
asked = st.query_params.get("kind", "")
left, right = st.columns([3, 2], gap="medium")
with left:
    start = list(titles).index(asked) if asked in titles else 0
    kind = kind_named(st.selectbox("Kind of data", list(titles), start, titles.__getitem__))
    files = upload.uploader(kind)
users = [study for study in with_data if study.kind == kind.name]
with right, st.container(border=True, gap="xsmall"):
    expected_tables(kind, api.read_reference(users[0], TEMPLATES.get(kind.name, "")).valid())

if files:
    reading = upload.read_upload(kind, files)
    if not reading.problems:
        if reading.valid().warnings:
            st.warning("The data can be used, but see what to check beside the map.")
        else:
            st.success("No problems were found.")
        use_upload(reading.valid(), upload.default_name(files), users)
    upload.show_reading(reading)

if entries := datasets.owned_by(visitor()):
    st.header("Your data")
    for entry in entries:
        stored(entry, [study for study in with_data if study.kind == entry.kind])
