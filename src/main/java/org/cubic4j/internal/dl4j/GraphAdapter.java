package org.cubic4j.internal.dl4j;

import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.BaseWrapperVertex;
import org.deeplearning4j.nn.updater.graph.ComputationGraphUpdater;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

/** A ComputationGraph. */
final class GraphAdapter extends ModelAdapter {
    private final ComputationGraph graph;

    GraphAdapter(ComputationGraph graph) {
        this.graph = graph;
    }

    @Override
    public Model model() {
        return graph;
    }

    @Override
    public List<LayerNode> nodes() {
        return Arrays.stream(graph.topologicalSortOrder())
                .mapToObj(index -> graph.getVertices()[index])
                .filter(running -> !running.isInputVertex())
                .map(running -> node(running.getVertexName(), running.hasLayer() ? running.getLayer() : running))
                .toList();
    }

    private LayerNode node(String name, Trainable live) {
        GraphVertex vertex = graph.getConfiguration().getVertices().get(name);
        List<String> inputs = Objects.requireNonNull(
                graph.getConfiguration().getVertexInputs().get(name));
        return vertex instanceof LayerVertex layer
                ? new LayerNode(
                        name,
                        "Layer '" + name + "'",
                        live,
                        layer.getLayerConf(),
                        null,
                        layer.getPreProcessor(),
                        inputs,
                        false)
                : new LayerNode(name, "Vertex '" + name + "'", live, null, vertex, null, inputs, false);
    }

    @Override
    public List<String> inputs() {
        return graph.getConfiguration().getNetworkInputs();
    }

    @Override
    public List<String> outputs() {
        return graph.getConfiguration().getNetworkOutputs();
    }

    @Override
    public boolean truncates() {
        return graph.getConfiguration().getBackpropType() == BackpropType.TruncatedBPTT;
    }

    @Override
    public Collection<TrainingListener> listeners() {
        return graph.getListeners();
    }

    @Override
    public void setScore(double score) {
        graph.setScore(score);
    }

    @Override
    double penalty() {
        return graph.calcRegularizationScore(true);
    }

    @Override
    public INDArray gradientView() {
        if (graph.getFlattenedGradients() == null) {
            graph.initGradientsView();
        }
        return graph.getFlattenedGradients();
    }

    @Override
    Feed feed() {
        return new Feed(
                Feed.list(graph.getInputs()),
                Feed.list((INDArray[]) PrivateFields.get(graph, "labels")),
                Feed.list(graph.getInputMaskArrays()),
                Feed.list(graph.getLabelMaskArrays()));
    }

    @Override
    void setFeed(Feed feed) {
        graph.setInputs(Feed.array(feed.features()));
        graph.setLabels(Feed.array(feed.labels()));
        graph.setLayerMaskArrays(Feed.array(feed.featuresMasks()), Feed.array(feed.labelsMasks()));
    }

    @Override
    void setInputAndLabels(INDArray both) {
        graph.setInputs(both);
        graph.setLabels(both);
    }

    @Override
    public void clearMasks() {
        graph.clearLayerMaskArrays();
    }

    @Override
    public void advanceState() {
        graph.rnnActivateUsingStoredState(graph.getInputs(), false, true);
    }

    @Override
    public Model duplicate() {
        ComputationGraph copy = graph.clone();
        copy.setUpdater(new ComputationGraphUpdater(copy));
        return copy;
    }

    @Override
    public double score(DataSet data) {
        return graph.score(data);
    }

    @Override
    public INDArray output(INDArray features) {
        return graph.output(features)[0];
    }

    @Override
    public void ownConfiguration() {
        PrivateFields.set(graph, "configuration", copyOfConfiguration());
    }

    // DL4J's own clone forgets the counts and the order of the parameters, and some vertices' clones forget settings.
    private ComputationGraphConfiguration copyOfConfiguration() {
        ComputationGraphConfiguration original = graph.getConfiguration();
        Map<String, GraphVertex> vertices = new LinkedHashMap<>(original.getVertices());
        vertices.replaceAll((name, vertex) -> vertex instanceof LayerVertex layer ? copy(layer) : vertex);
        ComputationGraphConfiguration copy = new ComputationGraphConfiguration();
        copy.setVertices(vertices);
        copy.setVertexInputs(original.getVertexInputs());
        copy.setNetworkInputs(original.getNetworkInputs());
        copy.setNetworkOutputs(original.getNetworkOutputs());
        copy.setDefaultConfiguration(original.getDefaultConfiguration().clone());
        copy.setBackpropType(original.getBackpropType());
        copy.setTbpttFwdLength(original.getTbpttFwdLength());
        copy.setTbpttBackLength(original.getTbpttBackLength());
        copy.setTrainingWorkspaceMode(original.getTrainingWorkspaceMode());
        copy.setInferenceWorkspaceMode(original.getInferenceWorkspaceMode());
        copy.setCacheMode(original.getCacheMode());
        copy.setValidateOutputLayerConfig(original.isValidateOutputLayerConfig());
        copy.setDataType(original.getDataType());
        copy.setIterationCount(original.getIterationCount());
        copy.setEpochCount(original.getEpochCount());
        copy.setTopologicalOrder(original.getTopologicalOrder());
        copy.setTopologicalOrderStr(original.getTopologicalOrderStr());
        return copy;
    }

    private static LayerVertex copy(LayerVertex layer) {
        LayerVertex copy = (LayerVertex) layer.clone();
        copy.setOutputVertex(layer.isOutputVertex());
        Configurations.unshare(copy.getLayerConf());
        return copy;
    }

    @Override
    ModelAdapter instantiate(INDArray parameters) {
        ComputationGraphConfiguration configuration = copyOfConfiguration();
        configuration.getVertices().values().forEach(vertex -> {
            if (vertex instanceof LayerVertex layer) {
                layer.getLayerConf().setMiniBatch(true);
            }
        });
        configuration.setDataType(parameters.dataType());
        configuration.setTrainingWorkspaceMode(WorkspaceMode.NONE);
        configuration.setInferenceWorkspaceMode(WorkspaceMode.NONE);
        ComputationGraph copy = new ComputationGraph(configuration);
        try {
            copy.init(parameters, false);
        } finally {
            // The copy shares these vertices, and has told them its number type.
            graph.getConfiguration().getVertices().values().forEach(vertex -> vertex.setDataType(params().dataType()));
        }
        return new GraphAdapter(copy);
    }

    @Override
    void freeze(LayerNode node) {
        graph.getVertex(node.name()).setLayerAsFrozen();
        org.deeplearning4j.nn.api.Layer[] layers = graph.getLayers();
        Arrays.setAll(layers, i -> graph.getLayer(layers[i].conf().getLayer().getLayerName()));
    }

    @Override
    void halveGradient(LayerNode node) {
        int index = graph.getVertex(node.name()).getVertexIndex();
        graph.getVertices()[index] = new BaseWrapperVertex(graph.getVertices()[index]) {
            @Override
            public Pair<Gradient, INDArray[]> doBackward(boolean truncated, LayerWorkspaceMgr workspaces) {
                setEpsilon(getEpsilon().mul(0.5));
                return super.doBackward(truncated, workspaces);
            }
        };
    }

    @Override
    public String toJson() {
        return ((ComputationGraph) model()).getConfiguration().toJson();
    }

    @Override
    public void setCounts(int iteration, int epoch) {
        graph.getConfiguration().setIterationCount(iteration);
        graph.getConfiguration().setEpochCount(epoch);
    }
}
