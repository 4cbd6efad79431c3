"""Release plans and warranties."""
