FitWarning=fit=plot_fit=None
