#pragma once

// About NONMEM control streams, and data that are read by their rules.

#include "warnings/kind.h"

namespace biophase::warn {

inline constexpr WarningKind kComparedAsText{"compared_as_text",
                                             "{} compares text, to which '{}' here is not equal",
                                             "NONMEM does the same. To compare the numbers, write .EQN. or .NEN."};

inline constexpr WarningKind kHeaderDiffers{
    "header_differs", "the field that $INPUT calls {} is headed {}",
    "NONMEM too goes by the order in $INPUT, and not by the header. Check that order."};

inline constexpr WarningKind kNoSuchField{
    "no_such_field", "no record is long enough to have {}",
    "It is taken as empty, as in NONMEM. Check that this is the file that $INPUT describes."};

inline constexpr WarningKind kIdleOptions{
    "idle_options", "these only steer NONMEM's own search or printing, and are not used: {}", ""};

inline constexpr WarningKind kOnlyForNmfe{"only_for_nmfe", "this leaves out {}",
                                          "To have what they write, use 'biophase nmfe'."};

inline constexpr WarningKind kNotWritten{"not_written", "{} is not carried out",
                                         "It changes no estimate, but what it would write is missing."};

inline constexpr WarningKind kMethodStandsIn{
    "method_stands_in", "METHOD=ITS is run as {}",
    "Iterative two stage approximates that method's minimum, so NONMEM's estimates may differ a little."};

inline constexpr WarningKind kCarriedInDes{
    "carried_in_des", "{} keeps its value from one call of $DES to the next",
    "Here it keeps the value that it had at the last record, and in NONMEM that of the integrator's last step. To "
    "make the two agree, put a record at each time where it is set for the last time."};

inline constexpr WarningKind kSteadyStateInTime{
    "steady_state_in_time", "$DES reads T, and the data have doses at steady state",
    "A steady state is found here with T held at the dose's TIME, while NONMEM lets it run through the interval."};

inline constexpr WarningKind kSimulationStream{
    "simulation_stream", "the random numbers of $SIMULATION are biophase's own",
    "The same seed gives the same data again here, but not the data that NONMEM would give."};

}  // namespace biophase::warn
