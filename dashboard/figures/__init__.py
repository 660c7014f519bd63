"""Results to charts and maps, without Streamlit, so that reports can use them too."""
