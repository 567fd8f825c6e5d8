// All that the gateway uses of oauth4webapi. The build bundles this into oauth.js, beside it.
export {
  AuthorizationResponseError,
  allowInsecureRequests,
  authorizationCodeGrantRequest,
  customFetch,
  getValidatedIdTokenClaims,
  OperationProcessingError,
  processAuthorizationCodeResponse,
  skipStateCheck,
  validateApplicationLevelSignature,
  validateAuthResponse,
} from "oauth4webapi";
