package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Term;
import org.cubic4j.internal.linalg.Vector;

/** The largest entry of each row. Once the winners are known it is linear. */
final class MaximumPasses implements Passes {
    private final Runnable forward;
    private final Runnable backward;
    private final Runnable forwardTangent;
    private final Runnable backwardTangent;

    MaximumPasses(Signal in, Signal out, Buffers buffers) {
        int rows = out.length();
        List<Signal> columns = IntStream.range(0, in.value().columns())
                .mapToObj(j -> in.part(j * rows, rows, 1, in.adds()))
                .toList();
        List<Matrix> winners =
                columns.stream().map(column -> buffers.backward.matrix(rows, 1)).toList();
        forward = buffers.pass(rows, at -> {
            Term best = at.read(columns.get(0).value());
            for (int j = 1; j < columns.size(); j++) {
                Term next = at.read(columns.get(j).value());
                best = next.minus(best).above(0).select(next, best);
            }
            at.write(out.value(), best);
        });
        backward = buffers.pass(rows, at -> {
            Term best = at.read(out.value());
            Term adjoint = at.read(out.adjoint());
            Term open = best.affine(0, 1);
            for (int j = 0; j < columns.size(); j++) {
                Term later =
                        best.minus(at.read(columns.get(j).value())).above(0).times(open);
                Term wins = open.minus(later);
                at.write(winners.get(j), wins);
                columns.get(j).passAdjoint(at, wins.times(adjoint));
                open = later;
            }
        });
        forwardTangent = buffers.pass(rows, at -> {
            Term sum = at.read(winners.get(0)).times(at.read(columns.get(0).valueTangent()));
            for (int j = 1; j < columns.size(); j++) {
                sum = sum.plus(
                        at.read(winners.get(j)).times(at.read(columns.get(j).valueTangent())));
            }
            at.write(out.valueTangent(), sum);
        });
        backwardTangent = buffers.pass(rows, at -> {
            Term tangent = at.read(out.adjointTangent());
            for (int j = 0; j < columns.size(); j++) {
                columns.get(j).passAdjointTangent(at, at.read(winners.get(j)).times(tangent));
            }
        });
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
