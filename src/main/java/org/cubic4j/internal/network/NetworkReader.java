package org.cubic4j.internal.network;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.regularization.L1Regularization;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.linalg.learning.regularization.WeightDecay;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossNegativeLogLikelihood;
import org.nd4j.linalg.schedule.ISchedule;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads a DL4J network's configuration, and refuses by name whatever the engines would not compute as DL4J does. */
public final class NetworkReader {
    private static final Logger LOG = LoggerFactory.getLogger(NetworkReader.class);
    private static final Set<Class<? extends Layer>> HIDDEN = Set.of(DenseLayer.class, ActivationLayer.class);
    private static final Set<Class<? extends Layer>> LAST = Set.of(OutputLayer.class, LossLayer.class);

    private final MultiLayerConfiguration configuration;
    private final List<Stage> stages = new ArrayList<>();
    private final List<Penalty> penalties = new ArrayList<>();
    private int inputs;
    private int width;
    private int offset;
    private boolean sawWeightDecay;
    private String place = "The network";

    private NetworkReader(MultiLayerConfiguration configuration) {
        this.configuration = configuration;
    }

    /**
     * Returns the network's structure. Penalty schedules follow the iteration and epoch counts of {@code
     * configuration}.
     *
     * @throws IllegalArgumentException naming the first layer or setting that is not supported, and the way out
     */
    public static Network read(MultiLayerConfiguration configuration) {
        return new NetworkReader(configuration).read();
    }

    /** Returns the parameters of a network that is ready for training, and refuses any other. */
    public static INDArray parameters(MultiLayerNetwork net) {
        if (!Objects.requireNonNull(net, "net").isInitCalled()) {
            throw new IllegalArgumentException("The network has no weights yet. Call net.init() first.");
        }
        INDArray parameters = net.params();
        if (parameters.dataType() != DataType.FLOAT && parameters.dataType() != DataType.DOUBLE) {
            throw new IllegalArgumentException("cubic4j does not support " + parameters.dataType()
                    + " networks. Use net.convertDataType(DataType.FLOAT).");
        }
        try (Kernels kernels = Kernels.forBackend(parameters.dataType())) {
            if (!parameters.isEmpty() && !kernels.isFinite(parameters)) {
                throw new IllegalArgumentException(
                        "The network's weights hold NaN or infinity. Initialise or restore it anew.");
            }
        }
        return parameters;
    }

    private Network read() {
        int count = configuration.getConfs().size();
        for (int i = 0; i < count; i++) {
            readLayer(i, i == count - 1);
        }
        require(offset > 0, "no weights", "Add a DenseLayer.");
        Layer last = configuration.getConf(count - 1).getLayer();
        Loss loss = readLoss(
                last instanceof BaseOutputLayer output ? output.getLossFn() : ((LossLayer) last).getLossFn(),
                ((BaseLayer) last).getActivationFn());
        place = "The network";
        require(
                configuration.getBackpropType() != BackpropType.TruncatedBPTT,
                "truncated BPTT",
                "Use BackpropType.Standard.");
        if (sawWeightDecay) {
            LOG.info("Weight decay has no meaning without a learning rate; treating it as an L2 penalty, counted once");
        }
        return new Network(inputs, List.copyOf(stages), width, loss, List.copyOf(penalties));
    }

    private void readLayer(int index, boolean last) {
        NeuralNetConfiguration conf = configuration.getConf(index);
        Layer layer = conf.getLayer();
        place = "Layer " + index + " (" + layer.getLayerName() + ")";
        require(
                (last ? LAST : HIDDEN).contains(layer.getClass()),
                "the type " + nameOf(layer),
                "Use DenseLayer and ActivationLayer, and end with an OutputLayer or LossLayer; or train this network"
                        + " with a DL4J updater.");
        refuseIfSet(configuration.getInputPreProcess(index), "the preprocessor", "Reshape the features beforehand.");
        refuseIfSet(layer.getIDropout(), "the dropout", "Remove it; an L2 penalty also regularises.");
        require(conf.isMiniBatch(), "miniBatch(false)", "Remove that setting.");
        require(conf.isMinimize(), "minimize(false)", "Remove that setting.");
        if (layer instanceof DenseLayer dense) {
            require(!dense.hasLayerNorm(), "layer normalization", "Set hasLayerNorm(false).");
            readAffine(dense, dense.getNIn(), dense.getNOut(), dense.hasBias());
        } else if (layer instanceof OutputLayer output) {
            readAffine(output, output.getNIn(), output.getNOut(), output.hasBias());
        }
        IActivation activation =
                layer instanceof ActivationLayer only ? only.getActivationFn() : ((BaseLayer) layer).getActivationFn();
        if (activation.getClass() != ActivationIdentity.class) {
            stages.add(Activations.read(activation)
                    .orElseThrow(() -> refusal(
                            "the activation " + nameOf(activation),
                            "Use another of DL4J's, such as TANH, SOFTPLUS or a plain RELU.")));
        }
    }

    private void readAffine(BaseLayer layer, long in, long out, boolean hasBias) {
        refuseIfSet(layer.getWeightNoise(), "the weight noise", "Remove it.");
        if (inputs == 0) {
            inputs = Math.toIntExact(in);
        } else if (in != width) {
            throw new IllegalArgumentException(place + " has nIn = " + in + ", but the layer before it gives " + width);
        }
        width = Math.toIntExact(out);
        stages.add(new Stage.Affine(new WeightLayer((int) in, width, offset, hasBias)));
        readPenalty(layer.getRegularization(), Math.toIntExact(in * out));
        if (hasBias) {
            readPenalty(layer.getRegularizationBias(), width);
        }
    }

    private void readPenalty(@Nullable List<Regularization> terms, int length) {
        List<ISchedule> l1 = new ArrayList<>();
        List<ISchedule> l2 = new ArrayList<>();
        // DL4J registers a network-wide weight decay twice.
        for (Regularization term : new LinkedHashSet<>(terms == null ? List.<Regularization>of() : terms)) {
            if (term.getClass() == L1Regularization.class) {
                l1.add(((L1Regularization) term).getL1());
            } else if (term.getClass() == L2Regularization.class) {
                l2.add(((L2Regularization) term).getL2());
            } else if (term.getClass() == WeightDecay.class) {
                l2.add(((WeightDecay) term).getCoeff());
                sawWeightDecay = true;
            } else {
                throw refusal("the regularization " + nameOf(term), "Use l1, l2 or weightDecay.");
            }
        }
        if (!l1.isEmpty() || !l2.isEmpty()) {
            penalties.add(new Penalty(offset, length, () -> total(l1), () -> total(l2)));
        }
        offset = Math.addExact(offset, length);
    }

    private double total(List<ISchedule> schedules) {
        double sum = 0;
        for (int i = 0; i < schedules.size(); i++) {
            sum += schedules.get(i).valueAt(configuration.getIterationCount(), configuration.getEpochCount());
        }
        return sum;
    }

    private Loss readLoss(ILossFunction function, IActivation activation) {
        Class<? extends ILossFunction> type = function.getClass();
        boolean softmax = activation instanceof ActivationSoftmax;
        if (type == LossL2.class || type == LossMSE.class) {
            requireUnweighted(((LossL2) function).getWeights());
            return new Loss.Squared(type == LossMSE.class ? 1.0 / width : 1);
        } else if (type == LossBinaryXENT.class) {
            LossBinaryXENT xent = (LossBinaryXENT) function;
            requireUnweighted(xent.getWeights());
            require(!softmax, "XENT after a softmax", "Use MCXENT, or a sigmoid.");
            return new Loss.BinaryCrossEntropy(Ramp.clip(xent.getClipEps(), 1 - xent.getClipEps()));
        } else if (type == LossMCXENT.class || type == LossNegativeLogLikelihood.class) {
            LossMCXENT mcxent = (LossMCXENT) function;
            requireUnweighted(mcxent.getWeights());
            if (!softmax) {
                return new Loss.LogLikelihood();
            }
            stages.remove(stages.size() - 1);
            return new Loss.SoftmaxCrossEntropy(Ramp.clip(mcxent.getSoftmaxClipEps(), 1 - mcxent.getSoftmaxClipEps()));
        }
        throw refusal("the loss " + nameOf(function), "Use L2, MSE, XENT, MCXENT or NEGATIVELOGLIKELIHOOD.");
    }

    private void requireUnweighted(@Nullable INDArray weights) {
        require(weights == null, "a weighted loss", "Remove the loss's weights.");
    }

    private void refuseIfSet(@Nullable Object setting, String kind, String wayOut) {
        if (setting != null) {
            throw refusal(kind + " " + nameOf(setting), wayOut);
        }
    }

    private void require(boolean supported, String otherwiseHas, String wayOut) {
        if (!supported) {
            throw refusal(otherwiseHas, wayOut);
        }
    }

    private IllegalArgumentException refusal(String what, String wayOut) {
        return new IllegalArgumentException(place + " has " + what + ", which cubic4j does not support. " + wayOut);
    }

    private static String nameOf(Object part) {
        return part.getClass().isAnonymousClass()
                ? part.getClass().getName()
                : part.getClass().getSimpleName();
    }
}
