package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.activations.Pointwise;
import org.jspecify.annotations.Nullable;

/**
 * The element-wise part of one step of an LSTM, in one sweep for each pass. With the gates g, f, o and i, and the mask
 * m, the memory is m (f before + i g) and the output is m o activation(memory).
 */
final class LstmCell {
    static final int GATES = 4;
    private static final int CANDIDATE = 0;
    private static final int FORGET = 1;
    private static final int OUTPUT = 2;
    private static final int INPUT = 3;

    /** The gates' arguments, and the memory and output after this step. */
    final Signal arguments;

    final Signal memory;
    final Signal output;
    final @Nullable Matrix mask;
    private final Op.Lstm op;
    private final Signal before;
    private final List<Signal> argumentOfGate;
    private final List<Matrix> gates;
    private final Matrix squashed;
    private final boolean isLast;
    private final boolean keepsArguments;

    /** A term, and its derivative along the direction in a pass that follows one. */
    private record Dual(Term value, @Nullable Term tangent) {
        Dual times(Dual other) {
            Term left = tangent == null ? null : tangent.times(other.value);
            Term right = other.tangent == null ? null : value.times(other.tangent);
            return new Dual(value.times(other.value), sum(left, right));
        }

        Dual plus(Dual other) {
            return new Dual(value.plus(other.value), sum(tangent, other.tangent));
        }

        private static @Nullable Term sum(@Nullable Term left, @Nullable Term right) {
            return left == null ? right : right == null ? left : left.plus(right);
        }

        Term part(boolean ofTangent) {
            return ofTangent ? Objects.requireNonNull(tangent) : value;
        }
    }

    /** An activation's result and slope. */
    private record Activated(Dual result, Dual slope) {
        static Activated of(Pointwise f, Dual argument, Term result) {
            Term slope = f.slope(argument.value, result);
            Term moved = argument.tangent;
            return new Activated(
                    new Dual(result, moved == null ? null : slope.times(moved)),
                    new Dual(
                            slope,
                            moved == null
                                    ? null
                                    : f.bend(argument.value, result, slope).times(moved)));
        }
    }

    /** Steps take turns in the parts of {@code shared}, whose matrices only pass between two calls. */
    LstmCell(Op.Lstm op, Signal before, Signal shared, boolean isLast, Buffers buffers) {
        this.op = op;
        this.before = before;
        this.isLast = isLast;
        int examples = op.out().size(0);
        int width = op.out().size(1);
        boolean varies = shared.varies();
        keepsArguments = !(op.activation().followsFromResult() && op.gate().followsFromResult());
        Matrix values = keepsArguments ? buffers.forward.matrix(examples, GATES * width) : shared.value();
        arguments = new Signal(
                values,
                shared.adjoint(),
                varies ? buffers.tangent.matrix(examples, GATES * width) : values,
                shared.adjointTangent(),
                varies,
                false);
        argumentOfGate = IntStream.range(0, GATES)
                .mapToObj(gate -> arguments.part(gate * examples * width, examples, width, false))
                .toList();
        gates = argumentOfGate.stream()
                .map(gate -> buffers.forward.matrix(examples, width))
                .toList();
        squashed = buffers.forward.matrix(examples, width);
        memory = buffers.signal(examples, width, varies);
        output = buffers.signal(examples, width, varies);
        mask = op.mask() == null ? null : buffers.forward.matrix(examples, width);
    }

    private Pointwise function(int gate) {
        return gate == CANDIDATE ? op.activation() : op.gate();
    }

    private Term argument(Formula.Operands at, int gate, Term result) {
        return keepsArguments ? at.read(argumentOfGate.get(gate).value()) : result;
    }

    private Term masked(Formula.Operands at, Term term) {
        return mask == null ? term : term.times(at.read(mask));
    }

    void forward(Formula.Operands at) {
        Term[] a = new Term[GATES];
        for (int gate = 0; gate < GATES; gate++) {
            a[gate] = function(gate).value(at.read(argumentOfGate.get(gate).value()));
            at.write(gates.get(gate), a[gate]);
        }
        Term kept = a[FORGET].times(at.read(before.value())).plus(a[INPUT].times(a[CANDIDATE]));
        Term shown = op.activation().value(kept);
        at.write(squashed, shown);
        at.write(memory.value(), masked(at, kept));
        at.write(output.value(), masked(at, a[OUTPUT].times(shown)));
    }

    void forwardTangent(Formula.Operands at) {
        Term[] a = new Term[GATES];
        Term[] moved = new Term[GATES];
        for (int gate = 0; gate < GATES; gate++) {
            Signal z = argumentOfGate.get(gate);
            a[gate] = at.read(gates.get(gate));
            moved[gate] =
                    function(gate).slope(argument(at, gate, a[gate]), a[gate]).times(at.read(z.valueTangent()));
        }
        Term kept = moved[FORGET]
                .times(at.read(before.value()))
                .plus(moved[INPUT].times(a[CANDIDATE]))
                .plus(a[INPUT].times(moved[CANDIDATE]));
        if (before.varies()) {
            kept = kept.plus(a[FORGET].times(at.read(before.valueTangent())));
        }
        Term shown = at.read(squashed);
        Term slope = op.activation().slope(unmaskedMemory(at, a), shown);
        at.write(memory.valueTangent(), masked(at, kept));
        at.write(
                output.valueTangent(),
                masked(
                        at,
                        moved[OUTPUT].times(shown).plus(a[OUTPUT].times(slope).times(kept))));
    }

    private Term unmaskedMemory(Formula.Operands at, Term[] a) {
        return mask == null
                ? at.read(memory.value())
                : a[FORGET].times(at.read(before.value())).plus(a[INPUT].times(a[CANDIDATE]));
    }

    /** Passes the adjoints of the output and the memory back, or else their tangents. */
    void backward(Formula.Operands at, boolean ofTangent) {
        Activated[] a = new Activated[GATES];
        for (int gate = 0; gate < GATES; gate++) {
            Term result = at.read(gates.get(gate));
            Term tangent = ofTangent ? at.read(argumentOfGate.get(gate).valueTangent()) : null;
            a[gate] = Activated.of(function(gate), new Dual(argument(at, gate, result), tangent), result);
        }
        Dual earlier = value(at, before, ofTangent);
        Dual kept = mask == null
                ? value(at, memory, ofTangent)
                : a[FORGET].result.times(earlier).plus(a[INPUT].result.times(a[CANDIDATE].result));
        Activated shown = Activated.of(op.activation(), kept, at.read(squashed));
        Dual ofOutput = adjoint(at, output, ofTangent);
        Dual throughOutput = ofOutput.times(a[OUTPUT].result).times(shown.slope);
        Dual ofMemory = isLast ? throughOutput : throughOutput.plus(adjoint(at, memory, ofTangent));
        pass(at, argumentOfGate.get(CANDIDATE), ofMemory.times(a[INPUT].result).times(a[CANDIDATE].slope), ofTangent);
        pass(at, argumentOfGate.get(FORGET), ofMemory.times(earlier).times(a[FORGET].slope), ofTangent);
        pass(at, argumentOfGate.get(OUTPUT), ofOutput.times(shown.result).times(a[OUTPUT].slope), ofTangent);
        pass(at, argumentOfGate.get(INPUT), ofMemory.times(a[CANDIDATE].result).times(a[INPUT].slope), ofTangent);
        if (before.varies()) {
            pass(at, before, ofMemory.times(a[FORGET].result), ofTangent);
        }
    }

    private static Dual value(Formula.Operands at, Signal signal, boolean withTangent) {
        return new Dual(
                at.read(signal.value()), withTangent && signal.varies() ? at.read(signal.valueTangent()) : null);
    }

    private Dual adjoint(Formula.Operands at, Signal signal, boolean withTangent) {
        return new Dual(
                masked(at, at.read(signal.adjoint())),
                withTangent ? masked(at, at.read(signal.adjointTangent())) : null);
    }

    private static void pass(Formula.Operands at, Signal target, Dual share, boolean ofTangent) {
        at.write(ofTangent ? target.adjointTangent() : target.adjoint(), share.part(ofTangent));
    }
}
