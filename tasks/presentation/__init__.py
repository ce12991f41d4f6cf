"""All that people read: formats, wording, the terminal summary, artifacts, the report and exports."""
