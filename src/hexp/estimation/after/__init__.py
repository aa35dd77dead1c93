"""What an estimate says of the past and the future: smoothed paths, their causes, forecasts."""
