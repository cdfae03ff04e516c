package org.cubic4j.internal.derivative;

import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.ShadowNetwork;
import org.deeplearning4j.nn.layers.ocnn.OCNNOutputLayer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** DL4J's own loss and gradient, on a double-precision shadow of a network. */
final class ShadowOracle implements DifferenceObjective.Oracle {
    private final NetworkStructure network;
    private final Vector allParameters;
    private final HostDevice device = Devices.host(DataType.DOUBLE);
    private final Vector shadowParameters;
    private final Vector point;
    private final ShadowNetwork shadow;

    /** {@code allParameters} supplies the weights that are not trained, and receives running statistics. */
    ShadowOracle(NetworkStructure network, Vector allParameters) {
        this.network = network;
        this.allParameters = allParameters;
        shadowParameters = device.vector(allParameters.length());
        shadowParameters.assign(allParameters);
        point = network.trainedPart(shadowParameters);
        shadow = new ShadowNetwork(network.net(), HostDevice.view(shadowParameters));
    }

    ShadowOracle withoutDropout() {
        shadow.withoutDropout();
        return this;
    }

    ShadowOracle withCappedSoftplus() {
        shadow.capSoftplus();
        return this;
    }

    Vector shadowParameters() {
        return shadowParameters;
    }

    @Override
    public Vector point() {
        return point;
    }

    @Override
    public double evaluate(Batch batch, Vector gradient) {
        followUntrainedWeights();
        double loss = shadow.evaluate(batch);
        gradient.set(1.0 / batch.size(), network.trainedPart(device.wrap(shadow.summedGradient())));
        return loss;
    }

    // The user may have set them since the last pass, and a point leaves out a frozen base.
    private void followUntrainedWeights() {
        for (Parameter parameter : network.parameters()) {
            if (parameter.role() != Parameter.Role.TRAINED && parameter.length() > 0) {
                part(shadowParameters, parameter).assign(part(allParameters, parameter));
            }
        }
    }

    private static Vector part(Vector all, Parameter parameter) {
        return all.view(parameter.offset(), parameter.length(), 1);
    }

    @Override
    public void advanceStatistics(Batch batch) {
        if (shadow.setsParameters()) {
            shadow.evaluateAndSetParameters(batch);
        }
        for (Parameter running : network.withRole(Parameter.Role.RUNNING)) {
            Vector stored = part(allParameters, running);
            if (running.node().core().filter(OCNNOutputLayer.class::isInstance).isPresent()) {
                stored.assign(part(shadowParameters, running));
            } else {
                subtractChange(running, batch.size(), stored);
            }
        }
    }

    private void subtractChange(Parameter running, int examples, Vector stored) {
        INDArray change = HostDevice.view(part(device.wrap(shadow.summedGradient()), running));
        boolean averaged = running.node().live().updaterDivideByMinibatch(running.name());
        HostDevice.view(stored)
                .subi(change.div(averaged ? examples : 1).castTo(stored.device().dataType()));
    }

    @Override
    public void close() {
        shadow.summedGradient().close();
        shadowParameters.close();
        device.close();
    }
}
