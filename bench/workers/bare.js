// A pass-through that checks nothing: the speed that no gateway can exceed.
export const passOn = (request, env) => fetch(env.RECORD_STORE_URL + new URL(request.url).pathname, request);

export default { fetch: passOn };
