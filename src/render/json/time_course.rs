//! time_course.
