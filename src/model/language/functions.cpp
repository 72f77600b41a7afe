#include "model/language/functions.h"

#include <numbers>

#include "biophase/core/numbers.h"

namespace biophase {
namespace {

using Arguments = std::span<const Node>;
constexpr Node kOne = Graph::kOne;

Function primitive(Op op) {
  return {1, [op](Graph& g, Arguments x) { return g.make(op, x[0]); }};
}

Function unary(Node (*build)(Graph&, Node)) {
  return {1, [build](Graph& g, Arguments x) { return build(g, x[0]); }};
}

Node negated(Graph& g, Node x) { return g.make(Op::negate, x); }
Node times(Graph& g, double factor, Node x) { return g.multiply(g.constant(factor), x); }
Node choose(Graph& g, Arguments x) { return g.make(Op::select, x[0], x[1], x[2]); }
Node only_if(Graph& g, Arguments x) { return g.make(Op::select, x[0], x[1], g.constant(kMissing)); }
Node power(Graph& g, Arguments x) { return g.power(x[0], x[1]); }
Node least(Graph& g, Arguments x) { return g.make(Op::select, g.make(Op::less, x[1], x[0]), x[1], x[0]); }
Node greatest(Graph& g, Arguments x) { return g.make(Op::select, g.make(Op::less, x[0], x[1]), x[1], x[0]); }

Node modulo(Graph& g, Arguments x) {
  return g.subtract(x[0], g.multiply(x[1], g.make(Op::floor, g.divide(x[0], x[1]))));
}

Node ceil(Graph& g, Node x) { return negated(g, g.make(Op::floor, negated(g, x))); }
Node trunc(Graph& g, Node x) {
  return g.make(Op::select, g.make(Op::less, x, Graph::kZero), ceil(g, x), g.make(Op::floor, x));
}
Node asin(Graph& g, Node x) {
  return times(g, 2,
               g.make(Op::atan, g.divide(x, g.add(kOne, g.make(Op::sqrt, g.subtract(kOne, g.multiply(x, x)))))));
}
Node acos(Graph& g, Node x) { return g.subtract(g.constant(std::numbers::pi / 2), asin(g, x)); }
Node tan(Graph& g, Node x) { return g.divide(g.make(Op::sin, x), g.make(Op::cos, x)); }
Node sinh(Graph& g, Node x) {
  return times(g, 0.5, g.subtract(g.make(Op::expm1, x), g.make(Op::expm1, negated(g, x))));
}
Node cosh(Graph& g, Node x) { return times(g, 0.5, g.add(g.make(Op::exp, x), g.make(Op::exp, negated(g, x)))); }
Node logit(Graph& g, Node x) { return g.make(Op::log, g.divide(x, g.subtract(kOne, x))); }
Node expit(Graph& g, Node x) { return g.divide(kOne, g.add(kOne, g.make(Op::exp, negated(g, x)))); }
Node erf(Graph& g, Node x) { return g.subtract(kOne, g.make(Op::erfc, x)); }
Node pnorm(Graph& g, Node x) { return times(g, 0.5, g.make(Op::erfc, times(g, -1 / std::numbers::sqrt2, x))); }

}  // namespace

const std::map<std::string, Function>& functions() {
  static const std::map<std::string, Function> kFunctions{{"abs", primitive(Op::abs)},
                                                          {"acos", unary(acos)},
                                                          {"asin", unary(asin)},
                                                          {"atan", primitive(Op::atan)},
                                                          {"ceil", unary(ceil)},
                                                          {"cos", primitive(Op::cos)},
                                                          {"cosh", unary(cosh)},
                                                          {"erf", unary(erf)},
                                                          {"exp", primitive(Op::exp)},
                                                          {"expit", unary(expit)},
                                                          {"expm1", primitive(Op::expm1)},
                                                          {"floor", primitive(Op::floor)},
                                                          {"if", {3, choose}},
                                                          {"ifelse", {3, choose}},
                                                          {"ln", primitive(Op::log)},
                                                          {"log", primitive(Op::log)},
                                                          {"log10", primitive(Op::log10)},
                                                          {"log1p", primitive(Op::log1p)},
                                                          {"log2", primitive(Op::log2)},
                                                          {"logit", unary(logit)},
                                                          {"max", {2, greatest}},
                                                          {"min", {2, least}},
                                                          {"mod", {2, modulo}},
                                                          {"only_if", {2, only_if}},
                                                          {"pnorm", unary(pnorm)},
                                                          {"pow", {2, power}},
                                                          {"sin", primitive(Op::sin)},
                                                          {"sinh", unary(sinh)},
                                                          {"sqrt", primitive(Op::sqrt)},
                                                          {"tan", unary(tan)},
                                                          {"tanh", primitive(Op::tanh)},
                                                          {"trunc", unary(trunc)},
                                                          {"lgamma", primitive(Op::lgamma)}};
  return kFunctions;
}

}  // namespace biophase
