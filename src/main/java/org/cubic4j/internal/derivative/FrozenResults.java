package org.cubic4j.internal.derivative;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Operand;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.derivative.passes.MemoryPolicy;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Planner;
import org.cubic4j.internal.plan.Tensor;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.INDArrayIndex;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Runs a network's frozen base once on a batch, and adds its results to the batch's arrays. */
final class FrozenResults implements Preparation {
    private static final MemoryPolicy ALWAYS_LEAN = new MemoryPolicy(0, 0);

    private final NetworkPlanner planner;
    private final Vector allParameters;
    private final MemoryBudget budget;
    private final FastObjective base;
    private List<INDArray> results = List.of();

    FrozenResults(NetworkPlanner planner, Vector allParameters, MemoryBudget budget) {
        this.planner = planner;
        this.allParameters = allParameters;
        this.budget = budget;
        Planner ofBase = new Planner() {
            @Override
            public List<WeightLayer> layers() {
                return List.of();
            }

            @Override
            public Plan plan(BatchLayout layout, int examples) {
                return planner.frozenBase(layout, examples);
            }
        };
        base = new FastObjective(ofBase, allParameters, budget.forOneExpansion(), ALWAYS_LEAN);
    }

    @Override
    public Batch prepare(Batch batch) {
        freeResults();
        Device device = allParameters.device();
        Plan ofOne = planner.frozenBase(batch.layout(), 1);
        List<Tensor> shapes = ofOne.heads().stream().map(Plan.Head::in).toList();
        long resultBytes =
                device.bytes(shapes.stream().mapToLong(Tensor::length).sum() * batch.size());
        // A batch's arrays have one row for each example, and results that large are cheaper to make again.
        if (shapes.stream().anyMatch(shape -> shape.size(0) != 1) || resultBytes > budget.forOneExpansion()) {
            return batch;
        }
        results = shapes.stream()
                .map(shape -> Nd4j.createUninitializedDetached(device.dataType(), 'c', batch.size(), shape.length()))
                .toList();
        long most = Math.max(1, budget.forOneExpansion() / device.bytes(ALWAYS_LEAN.entries(ofOne, 1)));
        int chunks = (int) ((batch.size() + most - 1) / most);
        int first = 0;
        for (Batch chunk : batch.split((batch.size() + chunks - 1) / chunks)) {
            INDArrayIndex rows = NDArrayIndex.interval(first, first + chunk.size());
            base.forEachOutput(
                    allParameters,
                    chunk,
                    (output, head) -> store(output, results.get(head).get(rows, NDArrayIndex.all())));
            first += chunk.size();
        }
        List<BatchLayout.Slot> slots = new ArrayList<>(batch.layout().slots());
        for (int i = 0; i < shapes.size(); i++) {
            List<Integer> shape = shapes.get(i).shape();
            slots.add(new BatchLayout.Slot(
                    BatchLayout.frozenResult(planner.edgeOfFrozenBase().get(i)),
                    List.copyOf(shape.subList(1, shape.size())),
                    false));
        }
        return new Batch(
                new BatchLayout(slots),
                Stream.concat(batch.arrays().stream(), results.stream()).toList(),
                batch.seed(),
                batch.numbers());
    }

    private static void store(Vector output, INDArray rows) {
        try (INDArray byColumn = Operand.arrayOf(output)) {
            rows.assign(byColumn.reshape('f', rows.shape()));
        }
    }

    private void freeResults() {
        results.forEach(INDArray::close);
        results = List.of();
    }

    @Override
    public void close() {
        freeResults();
        base.close();
    }
}
