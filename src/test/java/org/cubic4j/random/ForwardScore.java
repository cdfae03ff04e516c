package org.cubic4j.random;

import java.util.List;
import java.util.Map;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * DL4J's score of the forward pass of {@code fit}, taken before the backward pass can spoil it. Its own
 * {@code score(data, true)} takes another way through the layers, and gives 0 for a graph with a frozen output.
 */
final class ForwardScore extends BaseTrainingListener {
    private static final LayerWorkspaceMgr DETACHED = LayerWorkspaceMgr.noWorkspaces();

    private final MultiDataSet data;
    private double score;

    private ForwardScore(MultiDataSet data) {
        this.data = data;
    }

    /** It leaves the network spoilt. */
    static double of(Model net, MultiDataSet data) {
        ForwardScore listener = new ForwardScore(data);
        net.setListeners(listener);
        Specimen.fit(net, data);
        return listener.score;
    }

    @Override
    public void onForwardPass(Model model, List<INDArray> activations) {
        MultiLayerNetwork net = (MultiLayerNetwork) model;
        INDArray last = activations.get(activations.size() - 1).dup();
        InputPreProcessor preprocessor = net.getLayerWiseConfigurations().getInputPreProcess(net.getnLayers() - 1);
        IOutputLayer output = (IOutputLayer) net.getOutputLayer();
        output.setInput(
                preprocessor == null ? last : preprocessor.preProcess(last, net.batchSize(), DETACHED), DETACHED);
        score = net.calcRegularizationScore(true) + scoreOf(output, 0);
    }

    @Override
    public void onForwardPass(Model model, Map<String, INDArray> activations) {
        ComputationGraph graph = (ComputationGraph) model;
        score = graph.calcRegularizationScore(true);
        for (int i = 0; i < graph.getNumOutputArrays(); i++) {
            IOutputLayer output = (IOutputLayer) unfrozen(graph.getOutputLayer(i));
            output.setInput(output.input().dup(), DETACHED);
            score += scoreOf(output, i);
        }
    }

    private static Object unfrozen(Object layer) {
        return layer instanceof org.deeplearning4j.nn.layers.FrozenLayerWithBackprop frozen
                ? frozen.getInsideLayer()
                : layer;
    }

    private double scoreOf(IOutputLayer output, int index) {
        INDArray labels = data.getLabels(index);
        Layer settings = output.conf().getLayer();
        // These two score rightly only with their channels first.
        if (settings instanceof RnnLossLayer steps && steps.getRnnDataFormat() == RNNFormat.NWC) {
            RnnLossLayer first = (RnnLossLayer) steps.clone();
            first.setRnnDataFormat(RNNFormat.NCW);
            return scoreOfPermuted(output, first, labels, 0, 2, 1);
        } else if (settings instanceof CnnLossLayer pixels && pixels.getFormat() == CNN2DFormat.NHWC) {
            CnnLossLayer first = (CnnLossLayer) pixels.clone();
            first.setFormat(CNN2DFormat.NCHW);
            return scoreOfPermuted(output, first, labels, 0, 3, 1, 2);
        }
        output.setLabels(labels.dup());
        return output.computeScore(0, true, DETACHED);
    }

    private static double scoreOfPermuted(IOutputLayer given, Layer settings, INDArray labels, int... order) {
        NeuralNetConfiguration conf = given.conf().clone();
        conf.setLayer(settings);
        IOutputLayer output = (IOutputLayer) settings.instantiate(conf, List.of(), 0, null, false, DataType.DOUBLE);
        output.setInput(given.input().permute(order).dup(), DETACHED);
        output.setLabels(labels.permute(order).dup());
        output.setMaskArray(given.getMaskArray());
        return output.computeScore(0, true, DETACHED);
    }
}
