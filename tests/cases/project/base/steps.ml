external step : unit -> int = "base_step"
