package org.cubic4j.internal.derivative.passes;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;

/** The largest entry of each row. Once the winners are known it is linear. */
final class MaximumPasses implements Passes {
    private final Signal out;
    private final List<Signal> columns;
    // Empty if the expansion is lean.
    private final List<Matrix> winners;
    private final Runnable forward;
    private final Runnable backward;
    private final Runnable forwardTangent;
    private final Runnable backwardTangent;

    MaximumPasses(Signal in, Signal out, Buffers buffers) {
        this.out = out;
        int rows = out.length();
        columns = IntStream.range(0, in.value().columns())
                .mapToObj(j -> in.part(j * rows, rows, 1, in.adds()))
                .toList();
        winners = in.varies() && !buffers.isLean()
                ? columns.stream()
                        .map(column -> buffers.backward.matrix(rows, 1))
                        .toList()
                : List.of();
        forward = buffers.pass(rows, this::findBest);
        backward = buffers.pass(rows, this::passAdjoint);
        forwardTangent = buffers.pass(rows, this::pickTangent);
        backwardTangent = buffers.pass(rows, this::passAdjointTangent);
    }

    private void findBest(Formula.Operands at) {
        Term best = at.read(columns.get(0).value());
        for (int j = 1; j < columns.size(); j++) {
            Term next = at.read(columns.get(j).value());
            best = next.minus(best).above(0).select(next, best);
        }
        at.write(out.value(), best);
    }

    /** Returns for each column a 1 in the rows where it is the first to reach the maximum, and else 0. */
    private Term[] findWinners(Formula.Operands at) {
        Term[] wins = new Term[columns.size()];
        Term best = at.read(out.value());
        Term open = best.affine(0, 1);
        for (int j = 0; j < wins.length; j++) {
            Term later = best.minus(at.read(columns.get(j).value())).above(0).times(open);
            wins[j] = open.minus(later);
            open = later;
        }
        return wins;
    }

    private Term[] knownWinners(Formula.Operands at) {
        if (winners.isEmpty()) {
            return findWinners(at);
        }
        Term[] wins = new Term[winners.size()];
        Arrays.setAll(wins, j -> at.read(winners.get(j)));
        return wins;
    }

    private void passAdjoint(Formula.Operands at) {
        Term[] wins = findWinners(at);
        Term adjoint = at.read(out.adjoint());
        for (int j = 0; j < wins.length; j++) {
            if (!winners.isEmpty()) {
                at.write(winners.get(j), wins[j]);
            }
            columns.get(j).passAdjoint(at, wins[j].times(adjoint));
        }
    }

    private void pickTangent(Formula.Operands at) {
        Term[] wins = knownWinners(at);
        Term sum = wins[0].times(at.read(columns.get(0).valueTangent()));
        for (int j = 1; j < wins.length; j++) {
            sum = sum.plus(wins[j].times(at.read(columns.get(j).valueTangent())));
        }
        at.write(out.valueTangent(), sum);
    }

    private void passAdjointTangent(Formula.Operands at) {
        Term[] wins = knownWinners(at);
        Term tangent = at.read(out.adjointTangent());
        for (int j = 0; j < wins.length; j++) {
            columns.get(j).passAdjointTangent(at, wins[j].times(tangent));
        }
    }

    @Override
    public void forward(Vector x) {
        forward.run();
    }

    @Override
    public void backward(Vector x) {
        backward.run();
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        forwardTangent.run();
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        backwardTangent.run();
    }
}
