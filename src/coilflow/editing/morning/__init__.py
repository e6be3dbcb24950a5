"""From yesterday's data, a production report and today's coil list to the data of today."""
