farm: edp
