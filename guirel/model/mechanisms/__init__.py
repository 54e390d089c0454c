"""Deterioration by mechanism: carbonation, chlorides, rusting of steel, fatigue and cracks."""
