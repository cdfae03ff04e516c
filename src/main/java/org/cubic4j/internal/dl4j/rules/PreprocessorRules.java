package org.cubic4j.internal.dl4j.rules;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.preprocessor.Cnn3DToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.CnnToRnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.ComposableInputPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnn3DPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToRnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.RnnToCnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.RnnToFeedForwardPreProcessor;
import org.jspecify.annotations.Nullable;

/** The preprocessors between kinds of layer. In a plan's order of entries most of them move nothing. */
final class PreprocessorRules {
    private static final Map<Class<?>, BiFunction<InputPreProcessor, LayerContext, LayerContext.Activator>> RULES =
            new HashMap<>();

    static {
        rule(CnnToFeedForwardPreProcessor.class, (to, context) -> (tracer, in) -> in.reshaped(in.size(0), in.cells()));
        rule(
                FeedForwardToCnnPreProcessor.class,
                (to, context) -> (tracer, in) -> in.rank() == 4
                        ? in
                        : in.reshaped(in.size(0), (int) to.getNumChannels(), (int) to.getInputHeight(), (int)
                                to.getInputWidth()));
        rule(
                Cnn3DToFeedForwardPreProcessor.class,
                (to, context) -> (tracer, in) -> in.reshaped(in.size(0), in.cells()));
        rule(
                FeedForwardToCnn3DPreProcessor.class,
                (to, context) -> (tracer, in) -> in.rank() == 5 ? in : volume(in, to));
        rule(
                RnnToFeedForwardPreProcessor.class,
                (to, context) -> (tracer, in) -> fold(tracer, in, to.getRnnDataFormat()));
        rule(
                FeedForwardToRnnPreProcessor.class,
                (to, context) -> (tracer, in) -> unfold(tracer, in, to.getRnnDataFormat()));
        rule(CnnToRnnPreProcessor.class, (to, context) -> (tracer, in) -> unfold(tracer, in, to.getRnnDataFormat()));
        rule(RnnToCnnPreProcessor.class, (to, context) -> (tracer, in) -> {
            Tensor rows = fold(tracer, in, to.getRnnDataFormat());
            return rows.reshaped(rows.size(0), to.getNumChannels(), to.getInputHeight(), to.getInputWidth());
        });
        rule(
                ComposableInputPreProcessor.class,
                (to, context) -> Arrays.stream(to.getInputPreProcessors())
                        .map(part -> read(part, context))
                        .reduce(
                                (tracer, in) -> in,
                                (first, second) -> (tracer, in) -> second.apply(tracer, first.apply(tracer, in))));
    }

    private PreprocessorRules() {}

    private static <P extends InputPreProcessor> void rule(
            Class<P> type, BiFunction<P, LayerContext, LayerContext.Activator> rule) {
        RULES.put(type, (preprocessor, context) -> rule.apply(type.cast(preprocessor), context));
    }

    static Set<Class<?>> types() {
        return RULES.keySet();
    }

    static LayerContext.Activator read(@Nullable InputPreProcessor preprocessor, LayerContext context) {
        if (preprocessor == null) {
            return (tracer, in) -> in;
        }
        BiFunction<InputPreProcessor, LayerContext, LayerContext.Activator> rule = RULES.get(preprocessor.getClass());
        if (rule == null) {
            return OpaqueRules.preprocessor(preprocessor, context);
        }
        return rule.apply(preprocessor, context);
    }

    private static Tensor volume(Tensor in, FeedForwardToCnn3DPreProcessor to) {
        int depth = to.getInputDepth();
        return to.isNCDHW()
                ? in.reshaped(in.size(0), to.getNumChannels(), depth, to.getInputHeight(), to.getInputWidth())
                : in.reshaped(in.size(0), depth, to.getInputHeight(), to.getInputWidth(), to.getNumChannels());
    }

    /** Gives each time step a row of its own. */
    private static Tensor fold(Tracer tracer, Tensor in, @Nullable RNNFormat format) {
        Tensor x = format == RNNFormat.NWC && in.rank() == 3 ? Axes.channelsFirst(tracer, in) : in;
        return x.reshaped(x.length() / x.size(1), x.size(1));
    }

    private static Tensor unfold(Tracer tracer, Tensor in, @Nullable RNNFormat format) {
        Tensor out = in.reshaped(tracer.examples(), in.cells(), in.size(0) / tracer.examples());
        return format == RNNFormat.NCW ? out : Axes.channelsLast(tracer, out);
    }
}
