// Letchford's separation of domino-parity inequalities, one pass at a time.
#include "separators/domino/native/odd_circuits.hpp"
#include "separators/domino/native/planarise.hpp"
#include "separators/domino/native/recovery.hpp"
#include "separators/native/cut_list.hpp"
#include "separators/native/harvest.hpp"

namespace dominotsp {
namespace {

// The passes over one point, and the cuts that they have found. Not to be shared among threads.
class DpSearch {
 public:
  DpSearch(const SupportGraph& point, int threads, const Deadline& deadline)
      : shrunk_(shrink_safely(point)), threads_(threads), deadline_(deadline), harvest_(point) {
    shrunk_is_planar = Planarity().test(shrunk_.graph().n(), shrunk_.graph().edges());
    is_planar = shrunk_is_planar && Planarity().test(point.n(), point.edges());
  }

  void run(Repair repair, double noise, double domino_limit, double toll, int per_face, int reach,
           size_t most, uint64_t seed) {
    const Contraction planar = planarise(shrunk_.graph(), repair, noise, seed, deadline_);
    const Dual dual = Dual::if_planar(planar.graph()).value();
    const ParityGraph links(dual, find_dominoes(dual, domino_limit, threads_, deadline_));
    const CircuitOptions options{1 - kMinViolation, toll, per_face, reach};
    Recovery recovery(links);
    for (const Circuit& circuit : find_odd_circuits(links, options, seed, threads_, deadline_)) {
      if (most-- == 0 || deadline_.passed()) break;
      CutSets sets;
      recovery.add_handle(sets, circuit.links);
      harvest_.add(shrunk_.expand(planar.expand(std::move(sets))));
    }
  }

  size_t count() const { return harvest_.size(); }
  std::vector<Cut> take(size_t most) { return harvest_.take(most); }

  bool is_planar, shrunk_is_planar;

 private:
  Contraction shrunk_;
  int threads_;
  const Deadline& deadline_;
  Harvest harvest_;
};

}  // namespace

void bind_dp(nb::module_& m) {
  using NoGil = nb::call_guard<nb::gil_scoped_release>;
  nb::class_<DpSearch>(m, "DpSearch")
      .def(nb::init<const SupportGraph&, int, const Deadline&>(), nb::keep_alive<1, 2>(),
           nb::keep_alive<1, 4>(), NoGil())
      .def_ro("is_planar", &DpSearch::is_planar)
      .def_ro("shrunk_is_planar", &DpSearch::shrunk_is_planar)
      .def_prop_ro("count", &DpSearch::count)
      .def("run", &DpSearch::run, NoGil())
      .def("take", &DpSearch::take, NoGil());
}

}  // namespace dominotsp
