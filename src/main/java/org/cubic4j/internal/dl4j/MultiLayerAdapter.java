package org.cubic4j.internal.dl4j;

import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.FrozenLayer;
import org.deeplearning4j.nn.layers.wrapper.BaseWrapperLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.updater.MultiLayerUpdater;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

/** A MultiLayerNetwork. */
final class MultiLayerAdapter extends ModelAdapter {
    private static final String INPUT = "input";

    private final MultiLayerNetwork net;

    MultiLayerAdapter(MultiLayerNetwork net) {
        this.net = net;
    }

    @Override
    public Model model() {
        return net;
    }

    @Override
    public List<LayerNode> nodes() {
        MultiLayerConfiguration configuration = net.getLayerWiseConfigurations();
        int lastFrozen = IntStream.range(0, net.getnLayers())
                .filter(i -> net.getLayer(i) instanceof FrozenLayer)
                .max()
                .orElse(-1);
        return IntStream.range(0, net.getnLayers())
                .mapToObj(i -> new LayerNode(
                        Integer.toString(i),
                        "Layer " + i + " ("
                                + configuration.getConf(i).getLayer().getLayerName() + ")",
                        net.getLayer(i),
                        configuration.getConf(i),
                        null,
                        configuration.getInputPreProcess(i),
                        List.of(i == 0 ? INPUT : Integer.toString(i - 1)),
                        i < lastFrozen))
                .toList();
    }

    @Override
    public List<String> inputs() {
        return List.of(INPUT);
    }

    @Override
    public List<String> outputs() {
        return List.of(Integer.toString(net.getnLayers() - 1));
    }

    @Override
    public boolean truncates() {
        return net.getLayerWiseConfigurations().getBackpropType() == BackpropType.TruncatedBPTT;
    }

    @Override
    public Collection<TrainingListener> listeners() {
        return net.getListeners();
    }

    @Override
    public void setScore(double score) {
        net.setScore(score);
    }

    @Override
    double penalty() {
        return net.calcRegularizationScore(true);
    }

    @Override
    public INDArray gradientView() {
        if (net.getFlattenedGradients() == null) {
            net.initGradientsView();
        }
        return net.getFlattenedGradients();
    }

    @Override
    Feed feed() {
        return new Feed(
                Collections.singletonList(net.getInput()),
                Collections.singletonList(net.getLabels()),
                List.of(),
                List.of());
    }

    @Override
    void setFeed(Feed feed) {
        net.setInput(feed.features().get(0));
        net.setLabels(feed.labels().get(0));
        net.clearLayerMaskArrays();
        net.setLayerMaskArrays(
                feed.featuresMasks().isEmpty() ? null : feed.featuresMasks().get(0),
                feed.labelsMasks().isEmpty() ? null : feed.labelsMasks().get(0));
    }

    @Override
    void setInputAndLabels(INDArray both) {
        net.setInput(both);
        net.setLabels(both);
    }

    @Override
    public void clearMasks() {
        net.clearLayerMaskArrays();
    }

    @Override
    public void advanceState() {
        net.rnnActivateUsingStoredState(net.getInput(), false, true);
    }

    @Override
    public Model duplicate() {
        MultiLayerNetwork copy = net.clone();
        copy.setUpdater(new MultiLayerUpdater(copy));
        return copy;
    }

    @Override
    public double score(DataSet data) {
        return net.score(data);
    }

    @Override
    public INDArray output(INDArray features) {
        return net.output(features);
    }

    @Override
    public void ownConfiguration() {
        net.setLayerWiseConfigurations(net.getLayerWiseConfigurations().clone());
    }

    @Override
    ModelAdapter instantiate(INDArray parameters) {
        MultiLayerConfiguration configuration = net.getLayerWiseConfigurations().clone();
        configuration.getConfs().forEach(conf -> Configurations.unshare(conf).setMiniBatch(true));
        configuration.setDataType(parameters.dataType());
        configuration.setTrainingWorkspaceMode(WorkspaceMode.NONE);
        configuration.setInferenceWorkspaceMode(WorkspaceMode.NONE);
        MultiLayerNetwork copy = new MultiLayerNetwork(configuration);
        copy.init(parameters, false);
        return new MultiLayerAdapter(copy);
    }

    @Override
    void freeze(LayerNode node) {
        int index = Integer.parseInt(node.name());
        net.getLayers()[index] = new FrozenLayer(net.getLayer(index));
    }

    @Override
    void halveGradient(LayerNode node) {
        int index = Integer.parseInt(node.name());
        net.getLayers()[index] = new BaseWrapperLayer(net.getLayer(index)) {
            @Override
            public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr workspaces) {
                return super.backpropGradient(epsilon.mul(0.5), workspaces);
            }
        };
    }

    @Override
    public String toJson() {
        return net.getLayerWiseConfigurations().toJson();
    }

    @Override
    public void setCounts(int iteration, int epoch) {
        net.setIterationCount(iteration);
        net.setEpochCount(epoch);
    }
}
