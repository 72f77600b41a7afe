// The records of the .mod file, which also open the listing. Readers take their labels and file names from them;
// NONMEM could not run them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "biophase/core/version.h"
#include "core/text.h"
#include "estimate/methods.h"
#include "model/model_parts.h"
#include "model/observation_kinds.h"
#include "report/nonmem/nonmem.h"

namespace biophase {
namespace {

using Element = NonmemFit::Element;
using Kind = Estimate::Kind;

std::string label(const Element& element) {
  if (!element.source) return element.kind == Kind::sigma && element.init != 0 ? "scaled by sd" : "none";
  return element.kind == Kind::omega && !element.name.ends_with(".iov") ? "iiv_" + element.name : element.name;
}

std::string theta_record(const Element& theta) {
  std::string value = format_number(theta.init);
  if (theta.fixed) {
    value += " FIX";
  } else if (std::isfinite(theta.upper)) {
    value = fmt::format("({},{},{})", std::isinf(theta.lower) ? "-INF" : format_number(theta.lower), value,
                        theta.upper);
  } else if (std::isfinite(theta.lower)) {
    value = fmt::format("({},{})", theta.lower, value);
  }
  return fmt::format("$THETA {} ; {}\n", value, label(theta));
}

std::string matrix_records(const NonmemFit& fit, Kind kind) {
  const std::vector<std::size_t> blocks = fit.blocks(kind);
  const char* record = kind == Kind::omega ? "$OMEGA" : "$SIGMA";
  const bool has_names = kind == Kind::omega || std::ranges::any_of(fit.fit.model.observations, is_continuous);
  std::string text;
  for (std::size_t block = 1; block <= blocks.back(); ++block) {
    std::vector<const Element*> members = fit.of_kind(kind);
    std::erase_if(members, [&](const Element* e) { return blocks[e->row] != block || blocks[e->column] != block; });
    const char* fix =
        std::all_of(members.begin(), members.end(), [](const Element* e) { return e->fixed; }) ? " FIX" : "";
    if (members[0]->same_as) {
      text +=
          fmt::format("{} BLOCK({}) SAME ; {}\n", record, std::ranges::count(blocks, block), label(*members[0]));
      continue;
    }
    const auto copies_it = [&](const Element& e) { return e.same_as && e.same_as == members[0]->source; };
    if (members.size() == 1 && !members[0]->name.ends_with(".iov") &&
        std::ranges::none_of(fit.elements, copies_it)) {
      text += fmt::format("{} {}{} ; {}\n", record, members[0]->init, fix, has_names ? label(*members[0]) : "none");
      continue;
    }
    text += fmt::format("{} BLOCK({}){}\n", record, std::count(blocks.begin(), blocks.end(), block), fix);
    for (const Element* e : members)
      text += e->row == e->column ? fmt::format(" {} ; {}\n", e->init, label(*e)) : fmt::format(" {}", e->init);
  }
  return text;
}

/// As comments, since $PRIOR would add THETAs and OMEGAs that readers take for estimates.
std::string likelihood_comments(const Model& model) {
  std::string text;
  for (const Observation& own : model.observations) {
    if (own.distribution)
      text += fmt::format("; {}: distribution {}\n", own.variable, to_string(own.distribution->type));
    if (own.log_transform) text += fmt::format("; {}: the error is that of ln DV\n", own.variable);
    if (own.df) text += fmt::format("; {}: Student's t, with df {}\n", own.variable, one_line(own.df->text));
  }
  for (const ErrorCorrelation& own : model.correlations)
    text +=
        fmt::format("; the errors of {} and {} have the correlation {}\n", own.first, own.second, own.parameter);
  for (std::size_t k = 0; model.mixture && k < model.mixture->probabilities.size(); ++k)
    text += fmt::format("; P({} = {}) = {}\n", model.mixture->name, k + 1,
                        one_line(model.mixture->probabilities[k].text));
  for (const Parameter& own : model.parameters) {
    if (own.prior) text += fmt::format("; prior of {}: mean {}, SD {}\n", own.name, own.prior->mean, own.prior->sd);
    if (!own.iiv || !own.iiv->variance.prior) continue;
    const VariancePrior& prior = *own.iiv->variance.prior;
    text += fmt::format("; prior of iiv_{}: variance {}, df {}\n", own.name, prior.variance, prior.df);
  }
  return text;
}

std::string estimation_records(const NonmemFit& fit) {
  const FitOptions& options = fit.fit.options;
  const MethodEntry& method = method_entry(options.method);
  const bool only_samples = options.iterations == 0 && method.integrates;
  std::string text = "$ESTIMATION " + (only_samples ? "METHOD=IMP LAPLACIAN EONLY=1" : method.nonmem_options);
  if (has_interaction(options)) text += " INTERACTION";
  if (options.iterations == 0 && !only_samples) text += " MAXEVAL=0";
  text += fit.has_monitoring() ? "\n" : " PRINT=0\n";  // or PsN would miss the iterations
  if (options.covariance == CovarianceMethod::none || method.each_subject_alone) return text;
  if (options.covariance == CovarianceMethod::sandwich) return text + "$COVARIANCE PRINT=E\n";
  return text +
         fmt::format("$COVARIANCE MATRIX={} PRINT=E\n", options.covariance == CovarianceMethod::r ? "R" : "S");
}

}  // namespace

std::string nonmem_control_stream(const NonmemFit& fit) {
  const Study& study = fit.results.study;
  std::string text = fmt::format(
      "$PROBLEM {}\n; Written by biophase {} for the fit {}. This is not a NONMEM run: only the layout is "
      "NONMEM's.\n",
      study.title, version(), fit.fit.name);
  text += fmt::format("$INPUT {}\n$DATA {}{}\n", join(nonmem_input_items(fit), " "), fit.data_file,
                      is_missing(fit.summary.ofv) ? "" : kOwnDataNote);
  text += "$PRED\n";  // pharmpy needs the record. With only comments in it, it can never run as some other model
  for (const Part& part : fit.fit.model.parts) {
    for (const std::string& line : split(trim(part.equations.text), '\n'))
      text += fmt::format("; {}: {}\n", part.name, one_line(line));
  }
  for (const std::string& line : split(trim(fit.fit.model.equations.text), '\n'))
    text += "; " + one_line(line) + "\n";
  text += likelihood_comments(fit.fit.model);
  for (const Element* theta : fit.of_kind(Kind::theta)) text += theta_record(*theta);
  text += matrix_records(fit, Kind::omega) + matrix_records(fit, Kind::sigma);
  return text + estimation_records(fit) +
         fmt::format("$TABLE {} NOAPPEND NOPRINT ONEHEADER FILE={}.tab\n", join(nonmem_table_names(fit), " "),
                     fit.fit.name);
}

}  // namespace biophase
