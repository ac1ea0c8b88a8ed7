"""What joins the steps: run, analyse, report. The CLI and the notebooks both call this."""
