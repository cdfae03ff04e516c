package org.cubic4j.internal.dl4j;

import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.NeuralNetwork;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.FrozenLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** A MultiLayerNetwork or a ComputationGraph. DL4J gives the two the same abilities but hardly a common interface. */
public abstract sealed class ModelAdapter permits MultiLayerAdapter, GraphAdapter {
    /** Refuses other models, and gives a network without weights its first ones, as {@code fit} would. */
    public static ModelAdapter of(Model model) {
        Objects.requireNonNull(model, "net");
        if (model instanceof MultiLayerNetwork chain) {
            if (!chain.isInitCalled()) {
                chain.init();
            }
            return new MultiLayerAdapter(chain);
        } else if (model instanceof ComputationGraph graph) {
            if (graph.getVertices() == null) {
                graph.init();
            }
            return new GraphAdapter(graph);
        }
        throw new IllegalArgumentException("cubic4j trains a MultiLayerNetwork or a ComputationGraph, not a "
                + model.getClass().getSimpleName());
    }

    public abstract Model model();

    /** In the order of their parameters, each after those that it reads. */
    public abstract List<LayerNode> nodes();

    public abstract List<String> inputs();

    public abstract List<String> outputs();

    /** Tells whether {@code fit} cuts sequences into segments. */
    public abstract boolean truncates();

    public abstract Collection<TrainingListener> listeners();

    public abstract void setScore(double score);

    /** The penalties' part of DL4J's score. */
    abstract double penalty();

    /** Returns DL4J's flat gradient, which listeners look at. */
    public abstract INDArray gradientView();

    /** Returns what the network was last given. A MultiLayerNetwork keeps no masks but those of its layers. */
    abstract Feed feed();

    abstract void setFeed(Feed feed);

    public abstract void clearMasks();

    /** Runs the present input forward as in inference, from the recurrent layers' stored state, and stores the next. */
    public abstract void advanceState();

    /** Returns a network of its own with these weights and this configuration, without listeners or updater state. */
    public abstract Model duplicate();

    /** Trains on a batch for one input and one output. */
    public final void fit(DataSet data) {
        ((NeuralNetwork) model()).fit(data);
    }

    /** Returns DL4J's score of such a batch, as in inference. */
    public abstract double score(DataSet data);

    /** The same over several batches, each weighted by its size. */
    public final double meanScore(Iterator<DataSet> batches) {
        double sum = 0;
        long examples = 0;
        while (batches.hasNext()) {
            DataSet batch = batches.next();
            examples += batch.numExamples();
            sum += batch.numExamples() * score(batch);
        }
        return sum / examples;
    }

    /** Returns the first output for one input, as in inference. */
    public abstract INDArray output(INDArray features);

    /** Gives the network a configuration of its own, since users build several networks from one. */
    public abstract void ownConfiguration();

    /** Returns a network on these parameters, without workspaces and listeners, whose score is a mean. */
    abstract ModelAdapter instantiate(INDArray parameters);

    abstract void freeze(LayerNode node);

    /** Makes the backward pass halve the gradient that arrives at this node. */
    abstract void halveGradient(LayerNode node);

    /** Returns the configuration as JSON. */
    public abstract String toJson();

    public abstract void setCounts(int iteration, int epoch);

    public final INDArray params() {
        return model().params();
    }

    public final boolean isClosed() {
        return params() != null && params().wasClosed();
    }

    /** Refuses a network whose weights have been freed, since touching them would crash the JVM. */
    public final void requireOpen() {
        if (isClosed()) {
            throw new IllegalStateException("The network has been closed. Build or restore another.");
        }
    }

    /** Tells whether it has {@code miniBatch(false)}, under which DL4J sums over a batch where it would average. */
    public final boolean sumsLoss() {
        return !model().conf().isMiniBatch();
    }

    /** Tells whether DL4J's score is a mean even so, as it is for a loss layer without weights. */
    final boolean sumsOnlyGradient() {
        return sumsLoss()
                && nodes().stream()
                        .filter(node -> outputs().contains(node.name()))
                        .flatMap(node -> node.leaves().stream())
                        .noneMatch(
                                layer -> layer instanceof BaseOutputLayer && !(layer instanceof CenterLossOutputLayer));
    }

    /** Gives the network an input and labels from which listeners can read the size of a batch that is elsewhere. */
    public final void setBatchSize(int examples) {
        setInputAndLabels(Nd4j.create(params().dataType(), examples, 1));
    }

    abstract void setInputAndLabels(INDArray both);

    public final int iteration() {
        return BaseOptimizer.getIterationCount(model());
    }

    /** Does what {@code fit} does at the end of an iterator, for schedules by epoch. */
    public final void countEpoch() {
        setCounts(iteration(), epoch() + 1);
    }

    public final int epoch() {
        return BaseOptimizer.getEpochCount(model());
    }

    /** Replaces each layer's configuration with a copy, which can be changed without touching any clone. */
    public final void unshareLayers(boolean onlyWrapped) {
        for (LayerNode node : nodes()) {
            NeuralNetConfiguration conf = node.conf();
            if (conf != null && (!onlyWrapped || Configurations.wraps(conf.getLayer()))) {
                Layer inner =
                        Configurations.unwrapped(Configurations.unshare(conf).getLayer());
                NeuralNetConfiguration running = conf;
                if (!inner.getClass().equals(conf.getLayer().getClass())) {
                    running = conf.clone();
                    running.setLayer(inner);
                }
                node.core().orElseThrow().setConf(running);
            }
        }
    }

    final ModelAdapter copyOn(INDArray parameters) {
        ModelAdapter copy = instantiate(parameters);
        List<LayerNode> copies = copy.nodes();
        List<LayerNode> originals = nodes();
        for (int i = 0; i < originals.size(); i++) {
            // TransferLearningHelper freezes running layers without telling the configuration.
            if (originals.get(i).live() instanceof FrozenLayer && !copies.get(i).isFrozen()) {
                copy.freeze(copies.get(i));
            }
        }
        return copy;
    }

    /** The arrays of a MultiDataSet. Any entry may be null, and the lists of masks may be empty. */
    record Feed(
            List<@Nullable INDArray> features,
            List<@Nullable INDArray> labels,
            List<@Nullable INDArray> featuresMasks,
            List<@Nullable INDArray> labelsMasks) {
        static List<@Nullable INDArray> list(@Nullable INDArray @Nullable [] arrays) {
            return arrays == null ? List.of() : Arrays.asList(arrays);
        }

        /** Returns null, as DL4J expects, if there is no array at all. */
        static @Nullable INDArray @Nullable [] array(List<@Nullable INDArray> arrays) {
            return arrays.stream().allMatch(Objects::isNull) ? null : arrays.toArray(new INDArray[0]);
        }
    }
}
