#pragma once

namespace biophase {

/// The limits of the rules of Artifacts::reject, which docs/artifacts.md describes. 0 turns a rule off.
struct ArtifactThresholds {
  double clipping = 0.02;       ///< s for which an extreme value is held
  double flat = 1;              ///< s without any activity
  double electrode_check = 50;  ///< µV in the jump that ends a silence
  double electrocautery = 20;   ///< µV RMS of activity above about 30 Hz
  double amplitude = 400;       ///< µV from the baseline
  double blink = 40;            ///< µV in a deflection of about 0.4 s
  double movement = 100;        ///< µV in a slower swing
  double prominence = 7.5;      ///< times the background, for a blink or movement; 0 asks for none
  double suppression = 2.5;     ///< µV RMS of a background on which any wave is a burst; 0 protects no burst
  double ringing = 200;         ///< µV in an artefact's slow swing, above which its surroundings go too
};

}  // namespace biophase
