"""A lab's delivery, as a folder, a workbook or several files: its tests, sorted and checked."""
