package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;
import org.jspecify.annotations.Nullable;

/** The largest of each entry's candidates. It keeps only which one won, and is linear once that is known. */
final class MaximumPasses implements Passes {
    private final Device device;
    private final @Nullable Route gathering;
    private final Signal in;
    private final Signal out;
    // The input itself, or scratch space that it is gathered into.
    private final Signal candidates;
    private final List<Signal> columns;
    private final Matrix winner;
    private final Runnable forward;
    private final Runnable backward;
    private final Runnable forwardTangent;
    private final Runnable backwardTangent;

    MaximumPasses(Op.Maximum op, Buffers buffers) {
        device = buffers.device;
        gathering = op.gathering();
        in = buffers.input(op.in());
        out = buffers.of(op.out());
        int rows = out.length();
        Matrix scratch = buffers.scratch(rows, gathering == null ? 0 : op.count());
        candidates = gathering == null ? in : new Signal(scratch, scratch, scratch, scratch, in.varies(), false);
        columns = IntStream.range(0, op.count())
                .mapToObj(j -> candidates.part(j * rows, rows, 1, candidates.adds()))
                .toList();
        winner = buffers.forward.matrix(in.varies() ? rows : 0, 1);
        forward = buffers.pass(rows, this::findBest);
        backward =
                buffers.pass(rows, at -> spread(at, out.adjoint(), (column, share) -> column.passAdjoint(at, share)));
        forwardTangent = buffers.pass(rows, this::pickTangent);
        backwardTangent = buffers.pass(
                rows, at -> spread(at, out.adjointTangent(), (column, share) -> column.passAdjointTangent(at, share)));
    }

    private void findBest(Formula.Operands at) {
        Term best = at.read(columns.get(0).value());
        Term index = best.above(0).scaled(0);
        for (int j = 1; j < columns.size(); j++) {
            Term next = at.read(columns.get(j).value());
            Term wins = next.minus(best).above(0);
            best = wins.select(next, best);
            index = index.plus(wins.times(index.affine(-1, j)));
        }
        at.write(out.value(), best);
        if (in.varies()) {
            at.write(winner, index);
        }
    }

    /** Returns for each column a 1 in the rows where it has won, and else 0. */
    private Term[] wins(Formula.Operands at) {
        Term[] wins = new Term[columns.size()];
        Term index = at.read(winner);
        Term reached = index.affine(0, 1);
        for (int j = 0; j < wins.length - 1; j++) {
            Term beyond = index.above(j);
            wins[j] = reached.minus(beyond);
            reached = beyond;
        }
        wins[wins.length - 1] = reached;
        return wins;
    }

    private void spread(Formula.Operands at, Matrix source, BiConsumer<Signal, Term> pass) {
        Term[] wins = wins(at);
        Term adjoint = at.read(source);
        for (int j = 0; j < wins.length; j++) {
            pass.accept(columns.get(j), wins[j].times(adjoint));
        }
    }

    private void pickTangent(Formula.Operands at) {
        Term[] wins = wins(at);
        Term sum = wins[0].times(at.read(columns.get(0).valueTangent()));
        for (int j = 1; j < wins.length; j++) {
            sum = sum.plus(wins[j].times(at.read(columns.get(j).valueTangent())));
        }
        at.write(out.valueTangent(), sum);
    }

    private void gather(Matrix source) {
        if (gathering != null) {
            device.route(gathering, 1, source, false, candidates.value());
        }
    }

    private void scatter(Matrix target) {
        if (gathering != null) {
            device.route(gathering.reversed(), 1, candidates.value(), in.adds(), target);
        }
    }

    @Override
    public void forward(Vector x) {
        gather(in.value());
        forward.run();
    }

    @Override
    public void backward(Vector x) {
        backward.run();
        scatter(in.adjoint());
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        gather(in.valueTangent());
        forwardTangent.run();
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        backwardTangent.run();
        scatter(in.adjointTangent());
    }
}
