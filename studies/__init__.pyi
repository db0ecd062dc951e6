from .errors import InputError as InputError
from .errors import RunError as RunError
from .errors import StudyWarning as StudyWarning
from .simulation import simulate as simulate
from .study import Study as Study
from .study import load_study as load_study
