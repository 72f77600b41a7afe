#pragma once

// About a model, and how it meets the data.

#include "warnings/kind.h"

namespace biophase::warn {

// The model

inline constexpr WarningKind kParameterAssigned{
    "parameter_assigned", "{0} is a parameter, and is assigned here too",
    "The results then give two values under one name: a subject's value is from before this line, and a row's is "
    "from after it. Give one of them another name."};

inline constexpr WarningKind kUnusedParameter{"unused_parameter",
                                              "no prediction depends on {}, so it cannot be estimated",
                                              "Use it in the equations, fix it, or remove it."};

inline constexpr WarningKind kMovingStep{
    "moving_step", "d/dt({}) switches at a TIME that depends on an estimate",
    "If it jumps there, the derivatives miss the jump, and the fit is not to be trusted. Compare TIME itself with "
    "the time of the jump, as in if(TIME > lag, a, b), or use a smooth switch such as expit()."};

inline constexpr WarningKind kReadBeforeSet{"read_before_set", "{} is read before it has a value, so 0 is taken",
                                            "NONMEM would take what was left from the subject before. Give the "
                                            "variable a value at each subject's first row."};

inline constexpr WarningKind kRateUnit{
    "rate_unit", "the model gives {} in {}, but {} is in {}, so its value is taken and reported in {}",
    "A parameter's unit is only a label. Check that the initial, fixed and bounding values are right in that unit "
    "of time, or state the one that they are in as the model's time_unit."};

inline constexpr WarningKind kRatesRestated{
    "rates_restated",
    "the model's time_unit is {0}, but all its own rates and delays are labelled in {1}, so it is run in {1}",
    "If that is right, give the fit that time_unit. If not, correct the parameters' units."};

inline constexpr WarningKind kValueOfOtherTime{
    "value_of_other_time", "{} belongs to a part that counts time in {}, but is read here, where time is in {}",
    "It is not converted. If it is a rate or a time, convert it yourself, or give the model the part's time_unit."};

inline constexpr WarningKind kUnexpectedValue{
    "unexpected_value", "the data fail one of the model's tests, {}",
    "The model is then used outside the range that it was made for. Check the values and their units."};

inline constexpr WarningKind kNoSuchText{
    "no_such_text", "no row holds \"{}\" in column {}",
    "The comparison then has the same result on every row. Check the spelling."};

// Doses

inline constexpr WarningKind kIdleInterval{"idle_interval",
                                           "II has no effect on a dose without ADDL or SS, such as this one",
                                           "The dose is given once. To repeat it, give ADDL or SS."};

inline constexpr WarningKind kIdlePart{
    "idle_part", "no dose goes into the part {}, so its concentrations are zero throughout",
    "A dose goes into the model's first state unless it says otherwise. Name the state in the column CMT, or under "
    "'into'. If that drug was not given, use a model without it."};

inline constexpr WarningKind kIdlePump{
    "idle_pump", "no fit takes the doses of {}, since no model has a state {}",
    "The fits are made without that drug. If it should count, correct the pump's 'into'."};

inline constexpr WarningKind kIdleDoseProperty{"idle_dose_property",
                                               "{0}({1}) has no effect: no dose{2} goes into {1}",
                                               "Check CMT and RATE on the doses, or remove this from the model."};

inline constexpr WarningKind kDvOnEvent{
    "dv_on_event", "a dose or other event has a DV, as here, but is no observation",
    "That value is not fitted. To fit it, give the DV a row of its own. To leave it out, give the row MDV 1."};

inline constexpr WarningKind kDurationBesideDoses{
    "duration_beside_doses",
    "{0} is taken as the duration of each infusion, though it also has values on rows that are no doses, as here. "
    "If it is something else, put {0} in data.drop",
    "If the column is no duration, doses that were boluses are wrongly spread over time."};

// Inputs

inline constexpr WarningKind kBackwardInput{
    "backward_input",
    "{0} feeds {1}, and has the default rule 'next', so each of its values acts backwards in time, over the "
    "stretch before its row. For a pump's rate, which holds from its row on, write inputs: {{{0}: previous}}",
    "For a measurement, write 'linear' instead. If 'next' is meant, state it, and this warning goes away."};

inline constexpr WarningKind kInputGap{"input_gap", "{} has a long gap, and a straight line bridges it",
                                       "The predictions in the gap rest on that line, and so does an estimated "
                                       "delay. If the line is a poor guess, leave these observations out."};

inline constexpr WarningKind kRoundedTimes{"rounded_times", "{} often has several values at one TIME",
                                           "If the times have lost their seconds, the input comes too early, and a "
                                           "delay seems longer than it is. Export the times with their seconds."};

inline constexpr WarningKind kInputHeld{"input_held", "{} is held at its nearest value beside a reset",
                                        "No line is drawn across a reset, so the input is a guess there. Give it a "
                                        "value at the reset, or leave these observations out."};

inline constexpr WarningKind kNoInput{"no_input", "there is no value of {}, so nothing of this subject is fitted",
                                      "If the subject should count, check that its values are in the data."};

inline constexpr WarningKind kOutsideInput{
    "outside_input", "observations before the first or after the last value of an input are left out",
    "The input is not known at those times. To fit them, give it values that span them, such as a zero before the "
    "first dose."};

// Columns that other programs read

inline constexpr WarningKind kUnreadLimit{
    "unread_limit", "{0} is {1} here, but is not read",
    "A censored observation may then lie anywhere beyond its DV, and no observation is bounded by this column. To "
    "accept that, put the column in data.drop."};

inline constexpr WarningKind kUnreadGrouping{
    "unread_grouping", "{0} is {1} here, but is not read",
    "The errors of the observations that it groups are taken as "
    "independent. Name it as the model's error_group or, to accept that, put it in data.drop."};

inline constexpr WarningKind kUnreadCensoring{
    "unread_censoring",
    "{0} is {1} here, but is not read, so this observation is fitted as if it were measured. If {0} is 1 where DV "
    "is a limit, say so with data: {{columns: {{CENS: {0}}}}}",
    "A limit that is fitted as a measurement biases the estimates. If the column means something else, put it in "
    "data.drop."};

inline constexpr WarningKind kUnreadSynonym{
    "unread_synonym",
    "{0} is {1} here, but is not read. If it means what {2} does, say so with data: {{columns: {{{2}: {0}}}}}",
    "As it stands, the column has no effect on the fit. If that is meant, put it in data.drop."};

inline constexpr WarningKind kUnreadKinds{"unread_kinds",
                                          "the observations differ in {0}, but all are fitted as {1}. If they are "
                                          "of different things, tell them apart with 'when: {0} == ...'",
                                          "Fitting different things as one biases the estimates. If they are the "
                                          "same thing, put the column in data.drop."};

inline constexpr WarningKind kUnreadRoute{"unread_route",
                                          "{0} is {1} here, but is not read, so this dose goes into {2}{3}",
                                          "To send each dose to its own state, name or number that state in a "
                                          "column CMT. Otherwise put the column that is not read in data.drop."};

}  // namespace biophase::warn
