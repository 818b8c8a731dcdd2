"""The one parser of dates and periods: what each cell says, and what the whole column means."""

from ._forms import Form, Span, forms_of, full_years
from ._spellings import are_dotted_months, clocks_of, fields_of, month_number, without_clock
