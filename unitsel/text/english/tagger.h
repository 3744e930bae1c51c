/* The tagger's two layers, for one token: logits = max(hidden @ window, 0) @ output.

   `hidden` is (units, WINDOW) and `output` is (units, CLASSES). The first layer is in integers.
   The sizes are fixed so that the loops unroll. */
#include "simd/lanes.h"

enum {
    WIDTH = 24,                       /* values in a token's vector */
    REACH = 3,                        /* tokens seen on each side */
    WINDOW = (2 * REACH + 1) * WIDTH, /* inputs of the first layer */
    CLASSES = 20                      /* the members of PartOfSpeech */
};

VECTORISED void score(float *logits, const int16_t *window, const int16_t *hidden,
                      const float *output, int units) {
    float sums[CLASSES] = {0};
    for (int unit = 0; unit < units; unit++, hidden += WINDOW, output += CLASSES) {
        int32_t total = 0;
        for (int i = 0; i < WINDOW; i++) total += window[i] * hidden[i];
        float activation = total & ~(total >> 31); /* max(total, 0), with no branch */
        for (int i = 0; i < CLASSES; i++) sums[i] += activation * output[i];
    }
    for (int i = 0; i < CLASSES; i++) logits[i] = sums[i];
}
