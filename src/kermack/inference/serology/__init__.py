"""The force of infection and R0 from a survey of antibodies by age."""
