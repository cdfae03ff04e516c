package org.cubic4j.internal.derivative.samediff;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.dl4j.rules.ActivationRules;
import org.cubic4j.internal.plan.activations.Ramp;
import org.nd4j.autodiff.functions.DifferentialFunction;
import org.nd4j.linalg.activations.Activation;

/** Writes SameDiff's ops in our primitives, by op name. */
final class OpRules {
    private static final Map<String, Function<OpCall, Term>> RULES = new TreeMap<>();

    static {
        arithmetic();
        functions();
        activations();
        reductions();
        LossRules.addTo(RULES);
        rule("matmul", OpRules::matmul);
        rule(
                "xw_plus_b",
                call -> matrix(call, 0).matmul(false, matrix(call, 1), false).plus(call.in(2)));
        rule("biasadd", call -> matrix(call, 0).plus(call.in(1)));
        for (String name : List.of("identity", "cast", "expand_dims", "squeeze")) {
            rule(name, call -> call.in(0));
        }
        for (String name : List.of(
                "reshape",
                "transpose",
                "permute",
                "slice",
                "strided_slice",
                "gather",
                "concat",
                "stack",
                "unstack",
                "tile")) {
            rule(name, Rearrangement::rewrite);
        }
    }

    private OpRules() {}

    static Set<String> names() {
        return RULES.keySet();
    }

    static Function<OpCall, Term> requireRule(DifferentialFunction op, String result) {
        Function<OpCall, Term> rule = RULES.get(op.opName());
        if (rule == null) {
            throw new NoOpRuleException("cubic4j has no second-derivative rule for the SameDiff op '" + op.opName()
                    + "' (it computes '" + result + "'). Write it with these: " + String.join(", ", names()));
        }
        return rule;
    }

    static Node rewrite(OpCall call) {
        return Shapes.reshape((Node) requireRule(call.op(), call.result()).apply(call), call.resultShape());
    }

    private static void rule(String name, Function<OpCall, Term> rule) {
        RULES.put(name, rule);
    }

    private static void unary(String name, Function<Node, Term> function) {
        rule(name, call -> function.apply(call.in(0)));
    }

    private static void binary(String name, BiFunction<Node, Node, Term> function) {
        rule(name, call -> function.apply(call.in(0), call.in(1)));
    }

    private static void arithmetic() {
        binary("add", Node::plus);
        binary("subtract", Node::minus);
        binary("multiply", Node::times);
        binary("divide", Node::over);
        binary("reversesubtract", (a, b) -> b.minus(a));
        binary("reversedivide", (a, b) -> b.over(a));
        binary("squaredsubtract", (a, b) -> a.minus(b).squared());
        binary("maximum", (a, b) -> b.minus(a).above(0).select(b, a));
        binary("minimum", (a, b) -> a.minus(b).above(0).select(b, a));
        rule("add_scalar", call -> call.in(0).shifted(call.scalar()));
        rule("sub_scalar", call -> call.in(0).shifted(-call.scalar()));
        rule("mul_scalar", call -> call.in(0).scaled(call.scalar()));
        rule("div_scalar", call -> call.in(0).scaled(1 / call.scalar()));
        rule("rsub_scalar", call -> call.in(0).affine(-1, call.scalar()));
        rule("rdiv_scalar", call -> call.in(0).reciprocal().scaled(call.scalar()));
        rule("pow", call -> power(call.in(0), call.scalar()));
        rule("Pow", call -> {
            if (call.varies(1)) {
                // A base of 0, as in data, gives 0 and not NaN.
                return call.in(0)
                        .shifted(Float.MIN_NORMAL)
                        .log()
                        .times(call.in(1))
                        .exp();
            } else if (call.valueOf(1).length() > 1) {
                throw call.refusal("with several fixed exponents");
            }
            return power(call.in(0), call.scalar());
        });
        unary("neg", x -> x.scaled(-1));
        unary("square", Node::squared);
        unary("abs", Node::abs);
    }

    private static void functions() {
        unary("sqrt", Node::sqrt);
        unary("rsqrt", x -> x.sqrt().reciprocal());
        unary("exp", Node::exp);
        unary("log", Node::log);
        unary(
                "log1p",
                x -> x.map(
                        (graph, in) -> graph.math().log1p(in),
                        out -> x.affine(1, 1).reciprocal()));
        unary("sin", OpRules::sin);
        unary("cos", OpRules::cos);
        unary(
                "atan",
                x -> x.map(
                        (graph, in) -> graph.math().atan(in),
                        out -> x.times(x).affine(1, 1).reciprocal()));
    }

    private static void activations() {
        Map.of(
                        "cube",
                        Activation.CUBE,
                        "tanh",
                        Activation.TANH,
                        "sigmoid",
                        Activation.SIGMOID,
                        "softplus",
                        Activation.SOFTPLUS,
                        "softsign",
                        Activation.SOFTSIGN,
                        "swish",
                        Activation.SWISH,
                        "gelu",
                        Activation.GELU,
                        "elu",
                        Activation.ELU,
                        "selu",
                        Activation.SELU,
                        "hardtanh",
                        Activation.HARDTANH)
                .forEach((name, activation) -> unary(
                        name,
                        ActivationRules.read(activation.getActivationFunction()).orElseThrow()::value));
        rule("relu", call -> Ramp.RELU.value(call.in(0).shifted(-call.scalar())).shifted(call.scalar()));
        rule("leakyrelu", call -> Ramp.leaky(0, call.scalar()).value(call.in(0)));
        unary("relu6", Ramp.RELU6::value);
        rule("softmax", call -> call.in(0).softmax(call.axis()));
        rule("log_softmax", call -> call.in(0).minus(call.in(0).logSumExp(call.axis())));
    }

    private static void reductions() {
        rule("reduce_sum", call -> Shapes.sum(call.in(0), call.axes()));
        rule("reduce_mean", call -> {
            Node sum = Shapes.sum(call.in(0), call.axes());
            return sum.scaled((double) sum.length() / call.valueOf(0).length());
        });
        rule("reduce_sqnorm", call -> Shapes.sum((Node) call.in(0).squared(), call.axes()));
        rule("reduce_norm1", call -> Shapes.sum((Node) call.in(0).abs(), call.axes()));
        rule(
                "reduce_norm2",
                call -> Shapes.sum((Node) call.in(0).squared(), call.axes()).sqrt());
        rule("reduce_max", call -> maximum(call.in(0), call.axes()));
        rule("reduce_min", call -> maximum(call.in(0).scaled(-1), call.axes()).scaled(-1));
    }

    // Tied entries share the derivative equally.
    private static Node maximum(Node x, int[] axes) {
        Node isPeak = Shapes.fixedMaximum(x, axes).minus(x).above(0).affine(-1, 1);
        return Shapes.sum(x.times(isPeak), axes).over(Shapes.sum(isPeak, axes));
    }

    private static Node power(Node x, double exponent) {
        // Ending here keeps 0 * x^-1 out of the derivatives at x = 0.
        if (exponent == 0) {
            return Node.filled(1, x.shape);
        }
        return exponent == 1
                ? x
                : x.map(
                        (graph, in) -> graph.math().pow(in, exponent),
                        out -> power(x, exponent - 1).scaled(exponent));
    }

    private static Node sin(Node x) {
        return x.map((graph, in) -> graph.math().sin(in), out -> cos(x));
    }

    private static Node cos(Node x) {
        return x.map((graph, in) -> graph.math().cos(in), out -> sin(x).scaled(-1));
    }

    private static Node matmul(OpCall call) {
        boolean flipA = call.integer(0, 0) != 0;
        boolean flipB = call.integer(1, 0) != 0;
        Node product = call.integer(2, 0) == 0
                ? matrix(call, 0).matmul(flipA, matrix(call, 1), flipB)
                : matrix(call, 1).matmul(!flipB, matrix(call, 0), !flipA);
        return product.scaled(call.real(0, 1));
    }

    private static Node matrix(OpCall call, int index) {
        if (call.valueOf(index).rank() != 2) {
            throw call.refusal("on anything but matrices");
        }
        return call.in(index);
    }
}
