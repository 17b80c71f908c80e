#include "lp/native/simplex/bindings.hpp"
#include "lp/native/branching_sets.hpp"
#include "lp/native/pricing.hpp"
#include "lp/native/rows.hpp"
#include "separators/native/cuts/cut_list.hpp"

namespace dominotsp {
namespace {

using RowList = std::vector<const ThinRow*>;

void require_rows(int n, const RowList& rows) {
  for (const ThinRow* row : rows) require(row && row->cut.n() == n, "a row is for another problem");
}

Duals checked_duals(const Costs& costs, const Vector<int64_t>& nodes, const CutList& cuts,
                    const Vector<int64_t>& multipliers, int shift, bool ray) {
  require(std::ssize(view(nodes)) == costs.n, "one dual per node is needed");
  require(multipliers.size() == cuts.size(), "one dual per cut is needed");
  require(0 <= shift && shift <= 60, "the shift is outside 0..60");
  require_cuts(costs.n, cuts);
  return {view(nodes), cuts, view(multipliers), shift, ray};
}

nb::tuple to_python(SparseLines lines) {
  return nb::make_tuple(to_numpy(std::move(lines.starts)), to_numpy(std::move(lines.indices)),
                        to_numpy(std::move(lines.values)));
}

nb::tuple to_python(NewRows rows) {
  return nb::make_tuple(std::move(rows.chosen), std::move(rows.rows),
                        to_python(std::move(rows.lines)));
}

}  // namespace

NB_MODULE(_native, m) {
  nb::module_::import_("dominotsp.separators._native");  // for Cut, Costs and Deadline

  simplex::bind(m);

  nb::class_<ThinRow>(m, "ThinRow").def_prop_ro("offset", &ThinRow::offset);

  m.def("thin_rows", [](int n, const EdgeArray& core, const CutList& cuts) {
    require_cuts(n, cuts);
    return to_python(without_gil([&] { return thin_rows(Graph(n, view(core)), cuts); }));
  });

  m.def("select_rows",
        [](int n, const EdgeArray& core, const CutList& cuts, const Vector<double>& violations,
           size_t most_rows, double max_cosine, double sparsity) {
          require_cuts(n, cuts);
          require(violations.size() == cuts.size(), "one violation per cut is needed");
          return to_python(without_gil([&] {
            const Graph graph(n, view(core));
            return select_rows(graph, cuts, view(violations), {most_rows, max_cosine, sparsity});
          }));
        });

  m.def("columns", [](int n, const EdgeArray& edges, const RowList& rows) {
    require_rows(n, rows);
    return to_python(without_gil([&] { return columns(Graph(n, view(edges)), rows); }));
  });

  // What the duals of thinned rows add to the duals of the degree equations.
  m.def("degree_duals", [](int n, const RowList& rows, const Vector<double>& duals) {
    require(n >= 0 && rows.size() == duals.size(), "one dual per row is needed");
    require_rows(n, rows);
    std::vector<double> total(n);
    for (size_t i = 0; i < rows.size(); ++i) {
      for (auto [node, multiple] : rows[i]->mu) total[node] -= multiple * duals(i);
    }
    return to_numpy(std::move(total));
  });

  m.def("branching_sets", [](const SupportGraph& graph, const CutList& cuts, size_t limit) {
    require_cuts(graph.n(), cuts);
    return without_gil([&] { return branching_sets(graph, cuts, limit); });
  });

  m.def("reduced_costs",
        [](const Costs& costs, const Vector<int64_t>& nodes, const CutList& cuts,
           const Vector<int64_t>& multipliers, int shift, bool ray, const EdgeArray& edges) {
          const Duals duals = checked_duals(costs, nodes, cuts, multipliers, shift, ray);
          return to_numpy(without_gil([&] { return reduced_costs(costs, duals, view(edges)); }));
        });

  m.def("edges_below",
        [](const Costs& costs, const Vector<int64_t>& nodes, const CutList& cuts,
           const Vector<int64_t>& multipliers, int shift, bool ray, int64_t threshold, size_t limit,
           const Deadline& deadline) -> nb::object {
          const Duals duals = checked_duals(costs, nodes, cuts, multipliers, shift, ray);
          auto found =
              without_gil([&] { return edges_below(costs, duals, threshold, limit, deadline); });
          if (!found) return nb::none();
          return nb::make_tuple(to_numpy(std::move(found->edges)),
                                to_numpy(std::move(found->reduced_costs)), found->complete);
        });
}

}  // namespace dominotsp
